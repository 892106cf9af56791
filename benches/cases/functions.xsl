<!-- Recursive functions, over the tree and over numbers. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:f="urn:functions" exclude-result-prefixes="#all">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:function name="f:height" as="xs:integer">
    <xsl:param name="element" as="element()"/>
    <xsl:sequence select="1 + max((0, $element/section ! f:height(.)))"/>
  </xsl:function>
  <xsl:function name="f:checksum" as="xs:integer">
    <xsl:param name="codes" as="xs:integer*"/>
    <xsl:param name="sum" as="xs:integer"/>
    <xsl:sequence select="if (empty($codes)) then $sum
                          else f:checksum(tail($codes), ($sum * 31 + head($codes)) mod 65521)"/>
  </xsl:function>
  <xsl:function name="f:binary" as="xs:string">
    <xsl:param name="number" as="xs:integer"/>
    <xsl:choose>
      <xsl:when test="$number lt 2"><xsl:sequence select="string($number)"/></xsl:when>
      <xsl:otherwise><xsl:sequence select="f:binary($number idiv 2) || $number mod 2"/></xsl:otherwise>
    </xsl:choose>
  </xsl:function>
  <xsl:template match="library">
    <xsl:for-each select="book">
      <xsl:value-of select="@id, f:height(.), f:checksum(string-to-codepoints(title), 0), f:binary(@year)"/>
      <xsl:text>&#10;</xsl:text>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
