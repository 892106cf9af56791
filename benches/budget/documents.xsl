<!-- Many small documents, each read twice, with a key, an id and an accumulator. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:param name="folder"/>
  <xsl:param name="documents" select="100000"/>
  <xsl:key name="n" match="e" use="."/>
  <xsl:mode use-accumulators="seen"/>
  <xsl:accumulator name="seen" initial-value="0">
    <xsl:accumulator-rule match="*" select="$value + 1"/>
  </xsl:accumulator>
  <xsl:template match="/">
    <xsl:variable name="all" select="(1 to $documents) ! doc($folder || . || '.xml')"/>
    <xsl:variable name="right" select="(1 to $documents)[let $n := ., $again := doc($folder || $n || '.xml') return
      $again is $all[$n] and key('n', string($n), $again) is id('a', $again) and $again/accumulator-after('seen') = 2]"/>
    <xsl:value-of select="count($right) = $documents"/>
  </xsl:template>
</xsl:stylesheet>
