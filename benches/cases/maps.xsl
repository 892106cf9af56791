<!-- Maps as a table of records, and as counters that a fold updates. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema"
    xmlns:map="http://www.w3.org/2005/xpath-functions/map" exclude-result-prefixes="#all">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="library">
    <xsl:variable name="books" as="map(*)"
        select="map:merge(book ! map:entry(string(@id), map { 'year': xs:integer(@year), 'title': string(title) }))"/>
    <xsl:for-each select="book/cites">
      <xsl:variable name="cited" select="$books(string(@book))"/>
      <xsl:value-of select="$cited?year, $cited?title, '&#10;'"/>
    </xsl:for-each>
    <xsl:iterate select="book/subjects ! tokenize(., ',')">
      <xsl:param name="counts" as="map(xs:string, xs:integer)" select="map {}"/>
      <xsl:on-completion>
        <xsl:for-each select="map:keys($counts)">
          <xsl:sort select="."/>
          <xsl:value-of select="., $counts(.), '&#10;'"/>
        </xsl:for-each>
      </xsl:on-completion>
      <xsl:next-iteration>
        <xsl:with-param name="counts" select="map:put($counts, ., ($counts(.), 0)[1] + 1)"/>
      </xsl:next-iteration>
    </xsl:iterate>
  </xsl:template>
</xsl:stylesheet>
