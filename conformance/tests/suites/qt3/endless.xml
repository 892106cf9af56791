<test-set xmlns="http://www.w3.org/2010/09/qt-fots-catalog" name="endless">
  <test-case name="pass-before">
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
  <test-case name="fail-endless">
    <test>some $a in 1 to 1000000000, $b in 1 to 1000000000 satisfies $a + $b eq 0</test>
    <result><assert-false/></result>
  </test-case>
  <test-case name="pass-after">
    <test>true()</test>
    <result><assert-true/></result>
  </test-case>
</test-set>
