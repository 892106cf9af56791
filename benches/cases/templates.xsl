<!-- Recursive named templates replace and split strings. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:template match="library">
    <books>
      <xsl:for-each select="book">
        <book>
          <xsl:call-template name="split"><xsl:with-param name="list" select="subjects"/></xsl:call-template>
          <xsl:for-each select=".//para">
            <xsl:variable name="replaced">
              <xsl:call-template name="replace">
                <xsl:with-param name="text" select="."/>
                <xsl:with-param name="old" select="'the'"/>
                <xsl:with-param name="new" select="'THE'"/>
              </xsl:call-template>
            </xsl:variable>
            <p><xsl:value-of select="normalize-space($replaced)"/></p>
          </xsl:for-each>
        </book>
      </xsl:for-each>
    </books>
  </xsl:template>
  <xsl:template name="split">
    <xsl:param name="list"/>
    <subject><xsl:value-of select="substring-before(concat($list, ','), ',')"/></subject>
    <xsl:if test="contains($list, ',')">
      <xsl:call-template name="split">
        <xsl:with-param name="list" select="substring-after($list, ',')"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>
  <xsl:template name="replace">
    <xsl:param name="text"/>
    <xsl:param name="old"/>
    <xsl:param name="new"/>
    <xsl:choose>
      <xsl:when test="contains($text, $old)">
        <xsl:value-of select="substring-before($text, $old)"/>
        <xsl:value-of select="$new"/>
        <xsl:call-template name="replace">
          <xsl:with-param name="text" select="substring-after($text, $old)"/>
          <xsl:with-param name="old" select="$old"/>
          <xsl:with-param name="new" select="$new"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="$text"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
