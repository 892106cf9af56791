<!-- One line, for a document of a kilobyte: the cost of starting. -->
<out xsl:version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:value-of select="count(//para)"/></out>
