<?xml version="1.0" encoding="UTF-8"?>
<!-- Each customer's orders, the biggest spender first. The key and the sort are what a streaming engine forbids. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:strip-space elements="*"/>

  <!-- Only orders whose date starts with this count. -->
  <xsl:param name="year" select="''"/>

  <xsl:key name="orders" match="order" use="@customer"/>

  <xsl:template match="/shop">
    <xsl:apply-templates select="customer">
      <xsl:sort select="sum(key('orders', @id)[starts-with(@date, $year)]/@total)" data-type="number" order="descending"/>
    </xsl:apply-templates>
  </xsl:template>

  <xsl:template match="customer">
    <xsl:variable name="orders" select="key('orders', @id)[starts-with(@date, $year)]"/>
    <xsl:if test="$orders">
      <xsl:value-of select="concat(@name, ', ', @city, ': ', format-number(sum($orders/@total), '#,##0.00'), '&#10;')"/>
      <xsl:apply-templates select="$orders"/>
    </xsl:if>
  </xsl:template>

  <xsl:template match="order">
    <xsl:value-of select="concat('  ', @date, '  ')"/>
    <xsl:apply-templates/>
    <xsl:text>&#10;</xsl:text>
  </xsl:template>

  <xsl:template match="line">
    <xsl:if test="position() > 1">, </xsl:if>
    <xsl:value-of select="concat(@quantity, ' x ', @product)"/>
  </xsl:template>
</xsl:stylesheet>
