<!-- id() in a temporary tree. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="people" as="document-node()">
      <xsl:document>
        <xsl:for-each select="//person">
          <p xml:id="{@id}"/>
        </xsl:for-each>
      </xsl:document>
    </xsl:variable>
    <xsl:value-of select="count(//buyer[id(@person, $people)]) = count(//buyer)"/>
  </xsl:template>
</xsl:stylesheet>
