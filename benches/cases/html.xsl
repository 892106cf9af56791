<!-- Template rules make a page of every book. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:template match="library"><html><body><xsl:apply-templates select="book"/></body></html></xsl:template>
  <xsl:template match="book">
    <article id="{@id}">
      <h1><xsl:value-of select="title"/></h1>
      <p class="by"><xsl:apply-templates select="author"/></p>
      <xsl:apply-templates select="section"/>
      <xsl:if test="cites"><ul><xsl:apply-templates select="cites"/></ul></xsl:if>
    </article>
  </xsl:template>
  <xsl:template match="author">
    <xsl:value-of select="normalize-space()"/>
    <xsl:if test="position() != last()">, </xsl:if>
  </xsl:template>
  <xsl:template match="section"><div class="level{count(ancestor::section)}"><xsl:apply-templates/></div></xsl:template>
  <xsl:template match="section/title">
    <xsl:element name="h{count(ancestor::section) + 1}"><xsl:apply-templates/></xsl:element>
  </xsl:template>
  <xsl:template match="para[1]"><p class="first"><xsl:apply-templates/></p></xsl:template>
  <xsl:template match="para"><p><xsl:apply-templates/></p></xsl:template>
  <xsl:template match="emphasis"><em><xsl:apply-templates/></em></xsl:template>
  <xsl:template match="cites"><li><a href="#{@book}"><xsl:value-of select="@book"/></a></li></xsl:template>
</xsl:stylesheet>
