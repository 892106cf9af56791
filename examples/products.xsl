<?xml version="1.0" encoding="UTF-8"?>
<!-- How many of each product were sold, in XSLT 1.0 with EXSLT. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:set="http://exslt.org/sets" xmlns:str="http://exslt.org/strings">
  <xsl:output method="text"/>

  <xsl:template match="/">
    <xsl:for-each select="set:distinct(//line/@product)">
      <xsl:sort/>
      <xsl:value-of select="str:align(., str:padding(16, '.'))"/>
      <xsl:value-of select="concat(sum(//line[@product = current()]/@quantity), '&#10;')"/>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
