<?xml version="1.0" encoding="UTF-8"?>
<refentry id="sow" lang="en">
  <refentryinfo>
    <date>2021-03-01</date>
    <productname>Nursery</productname>
    <author><firstname>Hana</firstname><surname>Rāwiri</surname><contrib>Wrote the program.</contrib>
      <email>hana@example.org</email></author>
    <copyright><year>2021</year><holder>The Nursery Trust</holder></copyright>
  </refentryinfo>
  <refmeta>
    <refentrytitle>sow</refentrytitle><manvolnum>1</manvolnum>
    <refmiscinfo class="version">2.0</refmiscinfo><refmiscinfo class="manual">Nursery Commands</refmiscinfo>
  </refmeta>
  <refnamediv><refname>sow</refname><refname>resow</refname><refpurpose>record a tray of seeds</refpurpose></refnamediv>
  <refsynopsisdiv>
    <cmdsynopsis>
      <command>sow</command><arg>--tray <replaceable>n</replaceable></arg>
      <group choice="req"><arg choice="plain">-w</arg><arg choice="plain">-d</arg></group>
      <arg rep="repeat"><replaceable>file</replaceable></arg>
    </cmdsynopsis>
    <funcsynopsis>
      <funcsynopsisinfo>#include &lt;sow.h&gt;</funcsynopsisinfo>
      <funcprototype><funcdef>int <function>sow</function></funcdef>
        <paramdef>int <parameter>tray</parameter></paramdef><paramdef>const char *<parameter>tree</parameter></paramdef></funcprototype>
    </funcsynopsis>
  </refsynopsisdiv>
  <refsect1 id="description">
    <title>Description</title>
    <para><command>sow</command><indexterm><primary>sow</primary></indexterm> adds a tray to
      <filename>~/.trays</filename>.<footnote><para>It makes the file if there is none.</para></footnote> It takes the
      <xref linkend="options"/> below — see <xref linkend="statuses"/> and
      <ulink url="https://example.org/sow">the guide</ulink>.</para>
    <orderedlist><listitem><para>It reads each <emphasis role="bold">file</emphasis>.</para></listitem>
      <listitem><para>It writes <quote>one line</quote>, such as <literal>.7\48</literal>.</para></listitem></orderedlist>
    <caution><para>A tray can't be sown twice.</para></caution>
  </refsect1>
  <refsect1 id="options">
    <title>Options</title>
    <variablelist>
      <varlistentry><term><option>--tray <replaceable>n</replaceable></option></term><listitem><para>Its number.</para></listitem></varlistentry>
      <varlistentry><term><option>-w</option></term><term><option>-d</option></term>
        <listitem><para>The soil is:</para>
          <itemizedlist><listitem><para>wet;</para></listitem><listitem><para>dry.</para></listitem></itemizedlist></listitem></varlistentry>
    </variablelist>
    <refsect2><title>An example</title><screen><prompt>$</prompt> <userinput>sow --tray 7 -w</userinput>
.7\48</screen></refsect2>
  </refsect1>
  <refsect1>
    <title>Exit status</title>
    <table id="statuses">
      <title>Statuses</title>
      <tgroup cols="3">
        <colspec colname="a"/><colspec colname="b"/><colspec colname="c"/>
        <thead><row><entry>Status</entry><entry namest="b" nameend="c">Meaning</entry></row></thead>
        <tbody>
          <row><entry align="right">0</entry><entry morerows="1">Tray</entry><entry>sown</entry></row>
          <row><entry align="right">1</entry><entry>full<footnote><para>48 seeds.</para></footnote></entry></row>
        </tbody>
      </tgroup>
    </table>
  </refsect1>
  <refsect1>
    <title>See also</title>
    <para><citerefentry><refentrytitle>water</refentrytitle><manvolnum>8</manvolnum></citerefentry></para>
  </refsect1>
</refentry>
