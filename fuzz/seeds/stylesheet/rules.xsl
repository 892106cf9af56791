<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:p="urn:p">
<xsl:output method="html" indent="yes"/><xsl:strip-space elements="*"/>
<xsl:key name="k" match="item" use="name"/>
<xsl:attribute-set name="s"><xsl:attribute name="n"><xsl:number level="any" format="i."/></xsl:attribute></xsl:attribute-set>
<xsl:template match="@* | node()"><xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy></xsl:template>
<xsl:template match="shop/item[2]" priority="1"><li xsl:use-attribute-sets="s" id="{@id}">
<xsl:for-each select="key('k', 'Saw')"><xsl:sort select="@price" data-type="number"/>
<xsl:call-template name="t"><xsl:with-param name="x" select="position()"/></xsl:call-template></xsl:for-each></li></xsl:template>
<xsl:template name="t"><xsl:param name="x"/><xsl:if test="$x"><xsl:value-of select="$x"/></xsl:if></xsl:template>
</xsl:stylesheet>
