<?xml version="1.0" encoding="UTF-8"?>
<!-- One of the files in articles/ as a web page. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="yes"/>
  <xsl:strip-space elements="article"/>

  <xsl:template match="/article">
    <html>
      <head><title><xsl:value-of select="title"/></title></head>
      <body><xsl:apply-templates/></body>
    </html>
  </xsl:template>

  <xsl:template match="title">
    <h1><xsl:apply-templates/></h1>
  </xsl:template>

  <xsl:template match="para">
    <p><xsl:apply-templates/></p>
  </xsl:template>

  <xsl:template match="tool">
    <em><xsl:apply-templates/></em>
  </xsl:template>
</xsl:stylesheet>
