<?xml version="1.0" encoding="UTF-8"?>
<!-- Each customer's average order in a year. It has a bug, on purpose: a customer may have no orders. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:xs="http://www.w3.org/2001/XMLSchema" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:param name="year" select="'2025'"/>

  <xsl:template match="/shop">
    <xsl:apply-templates select="customer"/>
  </xsl:template>

  <xsl:template match="customer">
    <xsl:variable name="orders" select="../order[@customer = current()/@id][starts-with(@date, $year)]"/>
    <xsl:variable name="average" select="sum($orders/xs:decimal(@total)) div count($orders)"/>
    <xsl:text>{@name}: {$average}&#10;</xsl:text>
  </xsl:template>
</xsl:stylesheet>
