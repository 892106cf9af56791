<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="inherited">
  <dependency type="feature" value="schemaImport"/>
  <test-case name="skip-as-its-set">
    <dependency type="feature" value="higherOrderFunctions"/>
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="pass-against-its-set">
    <dependency type="feature" value="schemaImport" satisfied="false"/>
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
</test-set>
