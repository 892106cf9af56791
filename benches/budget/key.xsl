<!-- A key, read at random. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:key name="person" match="person" use="@id"/>
  <xsl:template match="/">
    <xsl:value-of select="count(//buyer[key('person', @person)]) = count(//buyer)"/>
  </xsl:template>
</xsl:stylesheet>
