<!DOCTYPE a [
<!ELEMENT a (b, (c | d)*)><!ELEMENT b (#PCDATA | c)*>
<!ENTITY % p "<!ENTITY e '<c x=&#34;&f;&#34;/>'>">%p;
<!ENTITY f "one&#9;two"><!ATTLIST b xmlns:q CDATA #FIXED "urn:q" q:y NMTOKENS " 1  2 ">
]><a> <b>&e;&f;</b></a>
