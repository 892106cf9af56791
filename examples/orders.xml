<?xml version="1.0" encoding="UTF-8"?>
<shop>
  <customer id="c1" name="Aroha Ngata" city="Whangārei"/>
  <customer id="c2" name="Björn &amp; Söner" city="Göteborg"/>
  <customer id="c3" name="Chen Wei" city="Singapore"/>
  <order id="1001" customer="c2" date="2024-11-28" total="310.00">
    <line product="Chisel set" quantity="2"/>
    <line product="Whetstone" quantity="1"/>
  </order>
  <order id="1002" customer="c1" date="2025-01-14" total="89.50">
    <line product="Marking gauge" quantity="1"/>
  </order>
  <order id="1003" customer="c3" date="2025-02-02" total="1240.00">
    <line product="Workbench" quantity="1"/>
    <line product="Holdfast" quantity="4"/>
  </order>
  <order id="1004" customer="c1" date="2025-03-09" total="164.25">
    <line product="Block plane" quantity="1"/>
    <line product="Whetstone" quantity="2"/>
  </order>
</shop>
