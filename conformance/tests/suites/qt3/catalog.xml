<catalog xmlns="http://www.w3.org/2010/09/qt-fots-catalog" version="3.1">
  <environment name="trees"><source role="." file="trees.xml" uri="urn:trees"/></environment>
  <test-set name="assertions" file="assertions.xml"/>
  <test-set name="environments" file="environments.xml"/>
  <test-set name="inherited" file="inherited.xml"/>
  <test-set name="endless" file="endless.xml"/>
</catalog>
