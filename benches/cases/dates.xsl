<!-- Dates are parsed, compared, moved and formatted. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="#all">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:variable name="epoch" select="xs:date('2000-01-01')"/>
  <xsl:template match="library">
    <xsl:for-each select="book">
      <xsl:variable name="day" select="xs:date(published)"/>
      <xsl:variable name="noon" select="dateTime($day, xs:time('12:00:00Z'))"/>
      <xsl:value-of separator=";" select="
          format-date($day, '[FNn], [D] [MNn] [Y]'),
          days-from-duration($day - $epoch),
          $day + xs:yearMonthDuration('P18M'),
          $day lt $epoch,
          format-dateTime(adjust-dateTime-to-timezone($noon, xs:dayTimeDuration('PT13H')), '[Y]-[M01]-[D01] [H01]:[m]')"/>
      <xsl:text>&#10;</xsl:text>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
