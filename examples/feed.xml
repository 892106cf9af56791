<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xmlns:dc="http://purl.org/dc/elements/1.1/">
  <id>urn:example:workshop</id>
  <title>Workshop notes</title>
  <updated>2025-03-18T08:30:00Z</updated>
  <author><name>The workshop</name></author>
  <entry>
    <id>urn:example:workshop:finishing</id>
    <title>Finishing with oil</title>
    <link href="https://example.org/2025/finishing.html"/>
    <updated>2025-03-18T08:30:00Z</updated>
    <dc:creator>Aroha Ngata</dc:creator>
  </entry>
  <entry>
    <id>urn:example:workshop:workbench</id>
    <title>Building a workbench</title>
    <link href="https://example.org/2025/workbench.html"/>
    <updated>2025-01-20T21:15:00Z</updated>
    <dc:creator>Chen Wei</dc:creator>
  </entry>
  <entry>
    <id>urn:example:workshop:sharpening</id>
    <title>Sharpening a chisel</title>
    <link href="https://example.org/2024/sharpening.html"/>
    <updated>2024-10-05T14:00:00Z</updated>
    <dc:creator>Aroha Ngata</dc:creator>
  </entry>
</feed>
