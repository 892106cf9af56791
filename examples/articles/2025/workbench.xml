<?xml version="1.0" encoding="UTF-8"?>
<article author="Chen Wei" date="2025-01-20">
  <title>Building a workbench</title>
  <para>Glue up the top from beech, and level it across the grain with a <tool>jack plane</tool>.</para>
  <para>Bore a hole for the <tool>holdfast</tool> near each end.</para>
</article>
