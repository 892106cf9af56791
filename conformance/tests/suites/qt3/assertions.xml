<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="assertions">
  <test-case name="pass-assert">
    <test>3</test>
    <result><assert>$result gt 2</assert></result>
  </test-case>
  <test-case name="fail-assert">
    <test>2</test>
    <result><assert>$result gt 2</assert></result>
  </test-case>
  <test-case name="fail-assert-that-is-broken">
    <test>2</test>
    <result><assert>$result gt</assert></result>
  </test-case>
  <test-case name="pass-eq">
    <test>1.0</test>
    <result><assert-eq>1</assert-eq></result>
  </test-case>
  <test-case name="pass-eq-nan">
    <test>number('x')</test>
    <result><assert-eq>xs:double('NaN')</assert-eq></result>
  </test-case>
  <test-case name="fail-eq">
    <test>2</test>
    <result><assert-eq>1</assert-eq></result>
  </test-case>
  <test-case name="fail-eq-string">
    <test>'1'</test>
    <result><assert-eq>1</assert-eq></result>
  </test-case>
  <test-case name="fail-eq-several">
    <test>1, 1</test>
    <result><assert-eq>1</assert-eq></result>
  </test-case>
  <test-case name="pass-deep-eq">
    <test>1, ['a']</test>
    <result><assert-deep-eq>1, ['a']</assert-deep-eq></result>
  </test-case>
  <test-case name="fail-deep-eq">
    <test>1, 2</test>
    <result><assert-deep-eq>2, 1</assert-deep-eq></result>
  </test-case>
  <test-case name="pass-permutation">
    <test>1, 2, 1</test>
    <result><assert-permutation>2, 1, 1</assert-permutation></result>
  </test-case>
  <test-case name="fail-permutation">
    <test>1, 2, 1</test>
    <result><assert-permutation>2, 2, 1</assert-permutation></result>
  </test-case>
  <test-case name="pass-count">
    <test>1, 2</test>
    <result><assert-count>2</assert-count></result>
  </test-case>
  <test-case name="fail-count">
    <test>1, 2</test>
    <result><assert-count>3</assert-count></result>
  </test-case>
  <test-case name="fail-count-of-error">
    <test>error()</test>
    <result><assert-count>0</assert-count></result>
  </test-case>
  <test-case name="pass-empty">
    <test>()</test>
    <result><assert-empty/></result>
  </test-case>
  <test-case name="fail-empty">
    <test>''</test>
    <result><assert-empty/></result>
  </test-case>
  <test-case name="pass-true">
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="fail-true">
    <test>false()</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="fail-true-string">
    <test>'true'</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="pass-false">
    <test>false()</test>
    <result><assert-false/></result>
  </test-case>
  <test-case name="fail-false">
    <test>true()</test>
    <result><assert-false/></result>
  </test-case>
  <test-case name="fail-false-empty">
    <test>()</test>
    <result><assert-false/></result>
  </test-case>
  <test-case name="pass-type">
    <test>1, 2</test>
    <result><assert-type>xs:integer+</assert-type></result>
  </test-case>
  <test-case name="fail-type">
    <test>1.5</test>
    <result><assert-type>xs:integer</assert-type></result>
  </test-case>
  <test-case name="pass-string-value">
    <test>1, 'a'</test>
    <result><assert-string-value>1 a</assert-string-value></result>
  </test-case>
  <test-case name="pass-string-value-normalized">
    <test>' a  b'</test>
    <result><assert-string-value normalize-space="true">a b</assert-string-value></result>
  </test-case>
  <test-case name="fail-string-value">
    <test>' a  b'</test>
    <result><assert-string-value>a b</assert-string-value></result>
  </test-case>
  <test-case name="pass-xml">
    <test><![CDATA[parse-xml('<a y="2" x="1"><b></b>&lt;</a>')]]></test>
    <result><assert-xml><![CDATA[<a x='1' y='2'><b/>&#60;</a>]]></assert-xml></result>
  </test-case>
  <test-case name="pass-xml-fragment">
    <test><![CDATA[parse-xml('<a/>'), 1, 2]]></test>
    <result><assert-xml><![CDATA[<a/>1 2]]></assert-xml></result>
  </test-case>
  <test-case name="pass-xml-any-prefix">
    <test><![CDATA[parse-xml('<p:a xmlns:p="u"/>')]]></test>
    <result><assert-xml ignore-prefixes="true"><![CDATA[<q:a xmlns:q="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-prefix">
    <test><![CDATA[parse-xml('<p:a xmlns:p="u"/>')]]></test>
    <result><assert-xml><![CDATA[<q:a xmlns:q="u"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-namespace">
    <test><![CDATA[parse-xml('<p:a xmlns:p="u"/>')]]></test>
    <result><assert-xml ignore-prefixes="true"><![CDATA[<p:a xmlns:p="v"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-declaration">
    <test><![CDATA[parse-xml('<a xmlns:p="u"/>')]]></test>
    <result><assert-xml><![CDATA[<a/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-attribute">
    <test><![CDATA[parse-xml('<a x="1"/>')]]></test>
    <result><assert-xml><![CDATA[<a x="2"/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-space">
    <test><![CDATA[parse-xml('<a> <b/></a>')]]></test>
    <result><assert-xml><![CDATA[<a><b/></a>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-comment">
    <test><![CDATA[parse-xml('<a><!--c--></a>')]]></test>
    <result><assert-xml><![CDATA[<a/>]]></assert-xml></result>
  </test-case>
  <test-case name="fail-xml-as-text">
    <test><![CDATA['<a/>']]></test>
    <result><assert-xml><![CDATA[<a/>]]></assert-xml></result>
  </test-case>
  <test-case name="pass-matches">
    <test>'Kauri'</test>
    <result><serialization-matches flags="i">^k.*i$</serialization-matches></result>
  </test-case>
  <test-case name="fail-matches">
    <test>'Kauri'</test>
    <result><serialization-matches>^k.*i$</serialization-matches></result>
  </test-case>
  <test-case name="pass-serialization-error">
    <test><![CDATA[parse-xml('<a x="1"/>')//@x]]></test>
    <result><assert-serialization-error code="SENR0001"/></result>
  </test-case>
  <test-case name="fail-serialization-error">
    <test>1</test>
    <result><assert-serialization-error code="SENR0001"/></result>
  </test-case>
  <test-case name="pass-error">
    <test>1 div 0</test>
    <result><error code="FOAR0001"/></result>
  </test-case>
  <test-case name="pass-error-any">
    <test>1 div 0</test>
    <result><error code="*"/></result>
  </test-case>
  <test-case name="pass-error-in-namespace">
    <test>error(QName('u', 'e'))</test>
    <result><error code="Q{u}e"/></result>
  </test-case>
  <test-case name="fail-error-code">
    <test>1 div 0</test>
    <result><error code="FOAR0002"/></result>
  </test-case>
  <test-case name="fail-error-namespace">
    <test>error(QName('u', 'FOAR0001'))</test>
    <result><error code="FOAR0001"/></result>
  </test-case>
  <test-case name="fail-error-any-but-limit">
    <test>let $f := function($f, $n) { 1 + $f($f, $n + 1) } return $f($f, 0)</test>
    <result><error code="*"/></result>
  </test-case>
  <test-case name="fail-error-absent">
    <test>1</test>
    <result><error code="*"/></result>
  </test-case>
  <test-case name="pass-any-of">
    <test>true()</test>
    <result><any-of><assert-false/><assert-true/></any-of></result>
  </test-case>
  <test-case name="fail-any-of">
    <test>1</test>
    <result><any-of><assert-false/><assert-true/></any-of></result>
  </test-case>
  <test-case name="pass-all-of">
    <test>true()</test>
    <result><all-of><assert-true/><assert-count>1</assert-count></all-of></result>
  </test-case>
  <test-case name="fail-all-of">
    <test>true()</test>
    <result><all-of><assert-true/><assert-false/></all-of></result>
  </test-case>
  <test-case name="pass-not">
    <test>true()</test>
    <result><not><assert-false/></not></result>
  </test-case>
  <test-case name="fail-not">
    <test>true()</test>
    <result><not><assert-true/></not></result>
  </test-case>
  <test-case name="fail-not-after-error">
    <test>error()</test>
    <result><not><assert-true/></not></result>
  </test-case>
  <test-case name="fail-not-unknown">
    <test>1</test>
    <result><not><assert-magic/></not></result>
  </test-case>
  <test-case name="fail-unknown">
    <test>1</test>
    <result><assert-magic/></result>
  </test-case>
  <test-case name="fail-all-of-nothing">
    <test>1</test>
    <result><all-of/></result>
  </test-case>
</test-set>
