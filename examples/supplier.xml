<?xml version="1.0" encoding="UTF-8"?>
<!-- Not well-formed, on purpose: an export that did not escape its text. -->
<products>
  <product code="P-17">Mortise & tenon saw</product>
  <product code="P-18">Bevel chisel, 12&nbsp;mm</product>
  <product code="P-19">Spokeshave&#x1;</product>
</products>
