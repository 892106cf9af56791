<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="environments">
  <test-case name="pass-source">
    <environment ref="trees"/>
    <test>count(//tree) eq 2 and . is doc('urn:trees')</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="pass-variables">
    <environment><source role="$trees" file="trees.xml"/><param name="n" select="3"/></environment>
    <test>count($trees//tree) + $n</test>
    <result><assert-eq>5</assert-eq></result>
  </test-case>
  <test-case name="pass-namespace">
    <environment><namespace prefix="p" uri="u"/></environment>
    <test>namespace-uri-from-QName(xs:QName('p:a'))</test>
    <result><assert-eq>'u'</assert-eq></result>
  </test-case>
  <test-case name="pass-base-uri">
    <environment><static-base-uri uri="#UNDEFINED"/></environment>
    <test>static-base-uri()</test>
    <result><assert-empty/></result>
  </test-case>
  <test-case name="pass-collation">
    <environment><collation uri="http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind" default="true"/></environment>
    <test>'a' eq 'A'</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="pass-decimal-format">
    <environment><decimal-format name="f" minus-sign="~"/></environment>
    <test>format-number(-1, '0', 'f')</test>
    <result><assert-eq>'~1'</assert-eq></result>
  </test-case>
  <test-case name="pass-resource">
    <environment><resource uri="urn:text" file="trees.xml"/></environment>
    <test>contains(unparsed-text('urn:text'), 'kauri')</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="pass-collections">
    <environment>
      <collection uri=""><source file="trees.xml"/></collection>
      <collection uri="urn:numbers"><query>1 to 3</query></collection>
    </environment>
    <test>count(collection()//tree) + sum(collection('urn:numbers'))</test>
    <result><assert-eq>8</assert-eq></result>
  </test-case>
  <test-case name="pass-either-language">
    <dependency type="spec" value="XQ10+ XP30+"/>
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="skip-xquery">
    <dependency type="spec" value="XQ10+"/>
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="skip-feature">
    <dependency type="feature" value="schemaImport"/>
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="skip-absent-feature">
    <dependency type="feature" value="higherOrderFunctions" satisfied="false"/>
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
</test-set>
