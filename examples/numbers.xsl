<?xml version="1.0" encoding="UTF-8"?>
<!-- Two numbers that the standard and xsltproc write differently. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>

  <xsl:template match="/">
    <xsl:value-of select="concat(0.1 + 0.2, ' ', format-number(0.5, '#.##'), '&#10;')"/>
  </xsl:template>
</xsl:stylesheet>
