<test-set xmlns="http://www.w3.org/2012/10/xslt-test-catalog" name="transformations">
  <environment name="main">
    <source role="."><content><![CDATA[<trees><tree>kauri</tree></trees>]]></content></source>
    <stylesheet file="main.xsl"/>
  </environment>
  <test-case name="pass-tree">
    <environment ref="main"/>
    <test/>
    <result><assert-xml><![CDATA[<out>hello</out>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-tree">
    <environment ref="main"/>
    <test/>
    <result><assert-xml><![CDATA[<out>bye</out>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-error-any-but-io">
    <environment><source role="." file="missing.xml"/></environment>
    <test><stylesheet file="main.xsl"/></test>
    <result><error code="*"/></result>
  </test-case>
  <test-case name="pass-assert">
    <environment ref="main"/>
    <test/>
    <result><assert>/out = 'hello'</assert></result>
  </test-case>
  <test-case name="fail-assert">
    <environment ref="main"/>
    <test/>
    <result><assert>/out = 'bye'</assert></result>
  </test-case>
  <test-case name="pass-param">
    <environment ref="main"/>
    <test><param name="greeting" select="'bye'"/></test>
    <result><assert-xml><![CDATA[<out>bye</out>]]></assert-xml></result>
  </test-case>
  <test-case name="pass-serialization">
    <environment ref="main"/>
    <test/>
    <result><assert-serialization method="text">&lt;out&gt;&lt;![CDATA[hello]]&gt;&lt;/out&gt;</assert-serialization></result>
  </test-case>
  <test-case name="fail-serialization">
    <environment ref="main"/>
    <test/>
    <result><assert-serialization method="text">&lt;out&gt;hello&lt;/out&gt;</assert-serialization></result>
  </test-case>
  <test-case name="fail-byte-order-mark">
    <environment ref="main"/>
    <test/>
    <result><assert-serialization bom="true">&lt;out&gt;&lt;![CDATA[hello]]&gt;&lt;/out&gt;</assert-serialization></result>
  </test-case>
  <test-case name="pass-message">
    <environment ref="main"/>
    <test/>
    <result><assert-message><assert-xml><![CDATA[<seen>trees</seen>]]></assert-xml></assert-message></result>
  </test-case>
  <test-case name="fail-message">
    <environment ref="main"/>
    <test/>
    <result><assert-message><assert-xml><![CDATA[<seen>shrubs</seen>]]></assert-xml></assert-message></result>
  </test-case>
  <test-case name="fail-no-message">
    <environment ref="main"/>
    <test><initial-template name="double"><param name="n" select="4"/></initial-template></test>
    <result><assert-message><assert>true()</assert></assert-message></result>
  </test-case>
  <test-case name="pass-result-document">
    <environment ref="main"/>
    <test/>
    <result><assert-result-document uri=""><assert>/out</assert></assert-result-document></result>
  </test-case>
  <test-case name="fail-result-document">
    <environment ref="main"/>
    <test/>
    <result><assert-result-document uri="other.xml"><assert>/out</assert></assert-result-document></result>
  </test-case>
  <test-case name="fail-warning">
    <environment ref="main"/>
    <test/>
    <result><assert-warning/></result>
  </test-case>
  <test-case name="pass-raw">
    <environment ref="main"/>
    <test><initial-template name="double"><param name="n" select="4"/></initial-template><output tree="no"/></test>
    <result><assert-type>xs:integer</assert-type></result>
  </test-case>
  <test-case name="fail-not-raw">
    <environment ref="main"/>
    <test><initial-template name="double"><param name="n" select="4"/></initial-template></test>
    <result><assert-type>xs:integer</assert-type></result>
  </test-case>
  <test-case name="pass-error">
    <environment ref="main"/>
    <test><initial-template name="stop"/></test>
    <result><error code="XTMM9000"/></result>
  </test-case>
  <test-case name="pass-selection">
    <environment ref="main"/>
    <test><initial-mode name="names" select="parse-xml('&lt;tree>rimu&lt;/tree>')/*"/></test>
    <result><assert-string-value>rimu</assert-string-value></result>
  </test-case>
  <test-case name="pass-warning">
    <environment>
      <source role="."><content><![CDATA[<!DOCTYPE a SYSTEM "absent.dtd"><a/>]]></content></source>
      <stylesheet file="main.xsl"/>
    </environment>
    <test/>
    <result><assert-warning/></result>
  </test-case>
  <test-case name="pass-claimed">
    <environment ref="main"/><dependencies><spec value="XSLT20+"/><feature value="dtd"/></dependencies>
    <test/>
    <result><assert>/out</assert></result>
  </test-case>
  <test-case name="pass-streaming">
    <environment ref="main"/><dependencies><feature value="streaming"/></dependencies>
    <test/>
    <result><assert>/out</assert></result>
  </test-case>
  <test-case name="skip-streamability">
    <environment ref="main"/><dependencies><feature value="streaming"/></dependencies>
    <test/>
    <result><error code="XTSE3430"/></result>
  </test-case>
  <test-case name="skip-schema">
    <environment ref="main"/><dependencies><feature value="streaming"/><feature value="schema_aware"/></dependencies>
    <test/>
    <result><assert>/out</assert></result>
  </test-case>
  <test-case name="skip-earlier-version">
    <environment ref="main"/><dependencies><spec value="XSLT10 XSLT20"/></dependencies>
    <test/>
    <result><assert>/out</assert></result>
  </test-case>
</test-set>
