<catalog xmlns="http://www.w3.org/2012/10/xslt-test-catalog">
  <test-set name="transformations" file="transformations.xml"/>
</catalog>
