<!-- Muenchian grouping, on two levels. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:key name="year" match="book" use="@year"/>
  <xsl:key name="month" match="book" use="concat(@year, '/', substring(published, 6, 2))"/>
  <xsl:template match="library">
    <years>
      <xsl:for-each select="book[generate-id() = generate-id(key('year', @year)[1])]">
        <xsl:sort select="@year"/>
        <year value="{@year}" books="{count(key('year', @year))}">
          <xsl:for-each select="key('year', @year)
              [count(. | key('month', concat(@year, '/', substring(published, 6, 2)))[1]) = 1]">
            <xsl:variable name="books" select="key('month', concat(@year, '/', substring(published, 6, 2)))"/>
            <month value="{substring(published, 6, 2)}" authors="{count($books/author)}">
              <xsl:copy-of select="$books/title"/>
            </month>
          </xsl:for-each>
        </year>
      </xsl:for-each>
    </years>
  </xsl:template>
</xsl:stylesheet>
