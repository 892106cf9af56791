<?xml version="1.0" encoding="UTF-8"?>
<article author="Aroha Ngata" date="2024-10-05">
  <title>Sharpening a chisel</title>
  <para>Flatten the back on a coarse <tool>whetstone</tool>, then hone the bevel at 30 degrees.</para>
  <para>The edge is ready when it pares end grain cleanly.</para>
</article>
