<?xml version="1.0" encoding="UTF-8"?>
<!-- Each order's rank by its total. It is slow, on purpose: it compares every order with every other. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>

  <xsl:template match="/shop">
    <xsl:apply-templates select="order"/>
  </xsl:template>

  <xsl:template match="order">
    <xsl:text>{@id} {count(../order[number(@total) > number(current()/@total)]) + 1}&#10;</xsl:text>
  </xsl:template>
</xsl:stylesheet>
