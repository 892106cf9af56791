<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE book PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd" [
  <!ENTITY % names SYSTEM "parts/names.ent">
  %names;
]>
<book id="manual" xmlns:xi="http://www.w3.org/2001/XInclude">
  <bookinfo>
    <title>&product; &mdash; the Manual</title>
    <copyright><year>2021</year><holder>&owner;</holder></copyright>
  </bookinfo>
  <xi:include href="parts/watering.xml"/>
  <chapter>
    <title>Settings</title>
    <para>These are the defaults&hellip;<indexterm><primary>settings</primary></indexterm></para>
    <programlisting><xi:include href="parts/settings.txt" parse="text"/></programlisting>
    <xi:include href="parts/local.xml"><xi:fallback><para>There are no local settings.</para></xi:fallback></xi:include>
  </chapter>
  <reference id="commands">
    <title>Commands</title>
    <xi:include href="refentry.xml"/>
    <xi:include href="parts/water.xml"/>
  </reference>
  <index/>
</book>
