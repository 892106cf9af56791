<!-- Keys lead from each book to those that it cites and those that cite it. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:key name="book" match="book" use="@id"/>
  <xsl:key name="citations" match="cites" use="@book"/>
  <xsl:template match="library">
    <citations>
      <xsl:for-each select="book">
        <book id="{@id}" cited="{count(key('citations', @id))}">
          <xsl:for-each select="key('book', cites/@book)">
            <source year="{@year}"><xsl:value-of select="title"/></source>
          </xsl:for-each>
        </book>
      </xsl:for-each>
    </citations>
  </xsl:template>
</xsl:stylesheet>
