<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:p="urn:p">
<xsl:mode on-no-match="shallow-copy" use-accumulators="#all"/>
<xsl:accumulator name="a" initial-value="0"><xsl:accumulator-rule match="item" select="$value + 1"/></xsl:accumulator>
<xsl:function name="p:f"><xsl:param name="n"/><xsl:sequence select="if ($n) then p:f($n - 1) else 'end'"/></xsl:function>
<xsl:template match="/" expand-text="yes">
<xsl:for-each-group select="//item" group-by="name"><g>{current-grouping-key(), accumulator-before('a'), p:f(2)}</g></xsl:for-each-group>
<xsl:iterate select="1 to 3"><xsl:param name="s" select="0"/><xsl:next-iteration><xsl:with-param name="s" select="$s + ."/></xsl:next-iteration></xsl:iterate>
<xsl:try><xsl:evaluate xpath="'1 div 0'"/><xsl:catch><xsl:where-populated><e/></xsl:where-populated></xsl:catch></xsl:try>
<xsl:analyze-string select="." regex="(a)w"><xsl:matching-substring>{regex-group(1)}</xsl:matching-substring></xsl:analyze-string>
</xsl:template>
</xsl:stylesheet>
