<!-- Edits in a mode that copies whatever no rule matches. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="#all">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:mode on-no-match="shallow-copy"/>
  <xsl:template match="emphasis"><em><xsl:apply-templates/></em></xsl:template>
  <xsl:template match="book/title/text()"><xsl:value-of select="upper-case(.)"/></xsl:template>
  <xsl:template match="@currency"/>
</xsl:stylesheet>
