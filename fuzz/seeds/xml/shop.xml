<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE shop [
<!ATTLIST item id ID #IMPLIED see IDREFS #IMPLIED kind (tool|food) "tool">
<!NOTATION png SYSTEM "image/png">
<!ENTITY logo SYSTEM "logo.png" NDATA png>
<!ENTITY firm "R&#257;t&#257; &amp; Co">
]>
<?style plain?>
<shop xmlns:p="urn:p" xml:lang="en" xml:base="urn:shop">
  <!-- stock -->
  <item id="a1" price="12.50" added="2024-02-29"><name>Saw</name><p:note p:by="me">&firm;</p:note></item>
  <item id="a2" price="3" kind="food" see="a1"><name>Tea</name>loose <b>leaf</b><![CDATA[ <1kg> ]]></item>
  <item price="-1e2" xml:space="preserve"> <name xmlns="urn:q"/><item><name>Saw</name></item></item>
</shop>
