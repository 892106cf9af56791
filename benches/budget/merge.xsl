<!-- xsl:merge of two sources that need sorting. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="sizes" as="item()*">
      <xsl:merge>
        <xsl:merge-source select="//buyer" sort-before-merge="yes">
          <xsl:merge-key select="@person"/>
        </xsl:merge-source>
        <xsl:merge-source select="//seller" sort-before-merge="yes">
          <xsl:merge-key select="@person"/>
        </xsl:merge-source>
        <xsl:merge-action>
          <xsl:sequence select="count(current-merge-group())"/>
        </xsl:merge-action>
      </xsl:merge>
    </xsl:variable>
    <xsl:value-of select="sum($sizes) = count(//buyer) + count(//seller)"/>
  </xsl:template>
</xsl:stylesheet>
