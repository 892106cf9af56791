<?xml version="1.0" encoding="UTF-8"?>
<article author="Aroha Ngata" date="2025-03-18">
  <title>Finishing with oil</title>
  <para>Ease the edges with a <tool>block plane</tool>, and wipe on a thin coat of linseed oil.</para>
  <para>End grain soaks up more, so give it a second coat.</para>
</article>
