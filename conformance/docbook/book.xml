<?xml version="1.0" encoding="UTF-8"?>
<book id="forest" lang="en">
  <bookinfo>
    <title>Keeping a Forest</title>
    <subtitle>Seeds, seedlings &amp; old trees</subtitle>
    <author><firstname>Hana</firstname><surname>Rāwiri</surname></author>
    <copyright><year>2019</year><year>2020</year><year>2021</year><holder>The Nursery Trust</holder></copyright>
    <legalnotice id="terms"><para>The people and sources in this book are invented.</para></legalnotice>
    <revhistory>
      <revision><revnumber>2</revnumber><date>2021-03-01</date><revremark>Adds the glossary.</revremark></revision>
    </revhistory>
    <abstract><para>How to raise trees that outlive their planter.</para></abstract>
  </bookinfo>
  <preface id="preface">
    <title>Preface</title>
    <epigraph><attribution>A planter</attribution><para>Start with the soil.</para></epigraph>
    <para>Read <xref linkend="seeds"/> first, and then <xref linkend="planting"/>. The sizes are in
      <xref linkend="heights"/>, and <link linkend="tools">the tools</link> come last.</para>
  </preface>
  <part id="nursery">
    <title>The nursery</title>
    <chapter id="seeds">
      <title>Seeds</title>
      <para>A <firstterm linkend="cone">cone</firstterm><indexterm><primary>cone</primary></indexterm> ripens in its
        second autumn.<footnote id="autumn"><para>March, in the <emphasis>southern</emphasis> hemisphere.</para></footnote>
        Gather it <quote>before it <quote>shatters</quote></quote>, as <citation>Moana98</citation> advises; see also
        <xref linkend="tane"/>.</para>
      <section id="gathering">
        <title>Gathering</title>
        <indexterm><primary>seed</primary><secondary>gathering</secondary></indexterm>
        <itemizedlist mark="square">
          <listitem><para>Choose a dry day.<footnote><para>Wet seed rots.</para></footnote></para></listitem>
          <listitem>
            <para>Label each bag with:</para>
            <orderedlist numeration="loweralpha">
              <listitem id="place"><para>the place;</para></listitem>
              <listitem><para>the date.<footnoteref linkend="autumn"/></para></listitem>
            </orderedlist>
          </listitem>
        </itemizedlist>
        <warning><title>Clean your boots</title><para>Soil carries
          <glossterm linkend="dieback">dieback</glossterm>.<indexterm><primary>dieback</primary></indexterm></para></warning>
        <section id="storing">
          <title>Storing at 4 °C</title>
          <indexterm><primary>seed</primary><secondary>storing</secondary><tertiary>cold</tertiary></indexterm>
          <variablelist>
            <varlistentry><term>Paper</term><term>Cloth</term><listitem><para>For a week.</para></listitem></varlistentry>
            <varlistentry><term>Glass</term><listitem><para>For a year, with <xref linkend="place"/> on the lid.</para></listitem></varlistentry>
          </variablelist>
          <simplelist type="vert" columns="2"><member>dry</member><member>dark</member><member>cold</member></simplelist>
        </section>
      </section>
      <section id="sowing">
        <title>Sowing</title>
        <procedure>
          <title>To sow a tray</title>
          <step><para>Fill it.</para></step>
          <step id="press"><para>Press the seeds in.</para>
            <substeps><step><para>Wing up.</para></step><step><para>2 cm apart.</para></step></substeps></step>
        </procedure>
        <example id="record">
          <title>A record of <xref linkend="press"/></title>
          <programlisting>&lt;tray n="7"&gt; <co id="number"/>
  &lt;seeds&gt;48&lt;/seeds&gt; &amp; more
&lt;/tray&gt;</programlisting>
          <calloutlist><callout arearefs="number"><para>Painted on the side.</para></callout></calloutlist>
        </example>
        <note><para>Run <command>sow</command> <option>--tray</option> <replaceable>n</replaceable>, or see
          <ulink url="https://example.org/trays?size=48&amp;wood=rātā">the list of trays</ulink>.</para></note>
      </section>
    </chapter>
    <chapter id="planting">
      <title>Planting out</title>
      <indexterm><primary>Planting</primary><seealso>seed</seealso></indexterm>
      <indexterm><primary>blight</primary><see>dieback</see></indexterm>
      <table id="heights" frame="all">
        <title>Heights by age</title>
        <tgroup cols="3" colsep="1" rowsep="1">
          <colspec colname="tree" colwidth="2*"/><colspec colname="young" colwidth="1*" align="right"/>
          <colspec colname="old" colwidth="1.5*" align="right"/>
          <spanspec spanname="ages" namest="young" nameend="old" align="center"/>
          <thead>
            <row><entry morerows="1" valign="bottom">Tree</entry><entry spanname="ages">Metres</entry></row>
            <row><entry>10 years</entry><entry>500 years</entry></row>
          </thead>
          <tfoot><row><entry namest="tree" nameend="old">In sheltered ground</entry></row></tfoot>
          <tbody>
            <row><entry>Kauri<indexterm><primary>kauri</primary></indexterm></entry><entry>3</entry>
              <entry>45<footnote><para>Some reach 50.</para></footnote></entry></row>
            <row><entry>Rātā</entry><entry/><entry>25</entry></row>
          </tbody>
        </tgroup>
      </table>
      <informaltable><tr><th>Spacing</th><td colspan="2">3 m</td></tr></informaltable>
      <figure id="hole">
        <title>The hole</title>
        <mediaobject>
          <imageobject><imagedata fileref="hole.png" format="PNG" width="3in" depth="2.5cm"/></imageobject>
          <textobject><phrase>Twice as wide as the roots</phrase></textobject>
        </mediaobject>
      </figure>
      <para>Dig as in <xref linkend="hole"/>, after <xref linkend="storing"/> and <xref linkend="record"/>. Each
        m<superscript>2</superscript> needs 10 l of H<subscript>2</subscript>O.<indexterm><primary>seed</primary></indexterm></para>
      <blockquote><para>Shelter first — light later.</para></blockquote>
      <qandaset defaultlabel="number">
        <qandaentry><question><para>When do I stake?</para></question><answer><para>Only in wind.</para></answer></qandaentry>
      </qandaset>
    </chapter>
  </part>
  <appendix id="tools">
    <title>Tools</title>
    <segmentedlist>
      <segtitle>Tool</segtitle><segtitle>Use</segtitle>
      <seglistitem><seg>Spade</seg><seg>Holes</seg></seglistitem>
      <seglistitem><seg>Brush</seg><seg>Boots<indexterm><primary>dieback</primary></indexterm></seg></seglistitem>
    </segmentedlist>
    <literallayout>one spade
  two brushes</literallayout>
  </appendix>
  <glossary id="words">
    <glossentry id="cone"><glossterm>cone</glossterm>
      <glossdef><para>What holds the seeds.</para><glossseealso otherterm="dieback"/></glossdef></glossentry>
    <glossentry id="dieback"><glossterm>dieback</glossterm><glossdef><para>A disease of the roots.</para></glossdef></glossentry>
    <glossentry><glossterm>strobilus</glossterm><glosssee otherterm="cone"/></glossentry>
  </glossary>
  <bibliography id="sources">
    <biblioentry id="moana">
      <abbrev>Moana98</abbrev>
      <authorgroup>
        <author><firstname>Ari</firstname><surname>Moana</surname></author>
        <author><firstname>Jo</firstname><surname>Field</surname></author>
      </authorgroup>
      <title>Cones</title><publisher><publishername>Gum Press</publishername></publisher><pubdate>1998</pubdate>
    </biblioentry>
    <bibliomixed id="tane"><abbrev>Tane05</abbrev> R. Tane, <title>Old Trees</title>, 2005.</bibliomixed>
  </bibliography>
  <index id="index"/>
</book>
