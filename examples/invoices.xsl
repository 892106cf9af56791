<?xml version="1.0" encoding="UTF-8"?>
<!-- An invoice for each order, in a file of its own, and a list of them as the principal result. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="xs" expand-text="yes">
  <xsl:output indent="yes" omit-xml-declaration="yes"/>

  <!-- Earlier orders get no invoice. -->
  <xsl:param name="since" as="xs:date" select="xs:date('2000-01-01')"/>
  <xsl:param name="terms" as="xs:dayTimeDuration" select="xs:dayTimeDuration('P30D')"/>

  <xsl:key name="customer" match="customer" use="@id"/>

  <xsl:template match="/shop">
    <invoices>
      <xsl:apply-templates select="order[@date >= $since]"/>
    </invoices>
  </xsl:template>

  <xsl:template match="order">
    <invoice href="{@id}.xml"/>
    <xsl:result-document href="{@id}.xml">
      <invoice number="{@id}" due="{xs:date(@date) + $terms}">
        <to>{key('customer', @customer)/@name}</to>
        <xsl:copy-of select="line"/>
        <total>{@total}</total>
      </invoice>
    </xsl:result-document>
  </xsl:template>
</xsl:stylesheet>
