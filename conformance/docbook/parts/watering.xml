<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE chapter PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd" [
  <!ENTITY % names SYSTEM "names.ent">
  %names;
]>
<chapter id="watering">
  <title>Watering</title>
  <para>&product; keeps a record of each tray; see <xref linkend="water"/> and <xref linkend="summer"/>.</para>
  <sect1 id="spring">
    <title>Spring</title>
    <para>Give &frac12;&nbsp;litre a day.<footnote><para>Less in the shade.</para></footnote></para>
    <mediaobject><imageobject><imagedata fileref="figures/can.png" format="PNG"/></imageobject></mediaobject>
  </sect1>
  <sect1 id="summer">
    <title>Summer<indexterm><primary>drought</primary></indexterm></title>
    <orderedlist><listitem><para>Water at dawn.</para></listitem><listitem><para>Mulch.</para></listitem></orderedlist>
    <variablelist id="options">
      <varlistentry id="litres">
        <term><option>--litres <replaceable>n</replaceable></option></term>
        <listitem><para>How much each tray got &ndash; at most 2&times;<replaceable>n</replaceable>.</para></listitem>
      </varlistentry>
    </variablelist>
  </sect1>
</chapter>
