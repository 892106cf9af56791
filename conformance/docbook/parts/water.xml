<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE refentry PUBLIC "-//OASIS//DTD DocBook XML V4.2//EN" "http://www.oasis-open.org/docbook/xml/4.2/docbookx.dtd" [
  <!ENTITY % names SYSTEM "names.ent">
  %names;
]>
<refentry id="water" xmlns:xi="http://www.w3.org/2001/XInclude">
  <refentryinfo><date>2021-03-01</date><productname>&product;</productname></refentryinfo>
  <refmeta><refentrytitle>water</refentrytitle><manvolnum>8</manvolnum></refmeta>
  <refnamediv><refname>water</refname><refpurpose>record a watering</refpurpose></refnamediv>
  <refsynopsisdiv>
    <cmdsynopsis><command>water</command><arg>--litres <replaceable>n</replaceable></arg></cmdsynopsis>
  </refsynopsisdiv>
  <refsect1>
    <title>Options</title>
    <variablelist>
      <varlistentry><xi:include href="watering.xml" xpointer="xpointer(id('litres')/*)"/></varlistentry>
    </variablelist>
  </refsect1>
  <refsect1>
    <title>Files</title>
    <screen><xi:include href="settings.txt" parse="text"/></screen>
    <para>&copy; &owner;</para>
  </refsect1>
</refentry>
