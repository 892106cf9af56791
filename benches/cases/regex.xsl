<!-- Regular expressions match, split, replace and mark up text. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="#all">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:template match="library">
    <books>
      <xsl:for-each select="book[matches(title, '(forest|timber|bark)\s+\w+')]">
        <book published="{replace(published, '(\d{4})-(\d\d)-(\d\d)', '$3.$2.$1')}">
          <xsl:for-each select=".//para">
            <p words="{count(tokenize(., '\s+'))}">
              <xsl:analyze-string select="." regex="(\w+)(ing|ly)\s">
                <xsl:matching-substring>
                  <w ending="{regex-group(2)}"><xsl:value-of select="regex-group(1)"/></w>
                </xsl:matching-substring>
                <xsl:non-matching-substring>
                  <xsl:value-of select="replace(., '\s+', ' ')"/>
                </xsl:non-matching-substring>
              </xsl:analyze-string>
            </p>
          </xsl:for-each>
        </book>
      </xsl:for-each>
    </books>
  </xsl:template>
</xsl:stylesheet>
