<!-- Each book is written as JSON, which is parsed again and queried. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="#all">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="library">
    <xsl:for-each select="book">
      <xsl:variable name="record" as="element()">
        <map xmlns="http://www.w3.org/2005/xpath-functions">
          <string key="title"><xsl:value-of select="title"/></string>
          <number key="year"><xsl:value-of select="@year"/></number>
          <array key="authors">
            <xsl:for-each select="author"><string><xsl:value-of select="."/></string></xsl:for-each>
          </array>
        </map>
      </xsl:variable>
      <xsl:variable name="json" select="xml-to-json($record)"/>
      <xsl:variable name="parsed" select="parse-json($json)"/>
      <xsl:value-of select="$json, serialize(array { $parsed?title, $parsed?authors?1 }, map { 'method': 'json' })"/>
      <xsl:text>&#10;</xsl:text>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
