<!-- An accumulator that changes at every element. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:mode use-accumulators="seen"/>
  <xsl:accumulator name="seen" initial-value="0">
    <xsl:accumulator-rule match="*" select="$value + 1"/>
  </xsl:accumulator>
  <xsl:template match="/">
    <xsl:value-of select="accumulator-after('seen') = count(//*) and */accumulator-before('seen') = 1"/>
  </xsl:template>
</xsl:stylesheet>
