<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <title>Field notes</title>
  <entry>
    <id>0017</id>
    <title>Otters on the lower weir</title>
    <updated>2026-03-02</updated>
    <category term="mammals"/>
    <category term="rivers"/>
    <summary>Two <em>Lutra lutra</em>, seen at dusk.</summary>
  </entry>
  <entry>
    <id>0018</id>
    <title>First swifts</title>
    <updated>2026-05-04</updated>
    <category term="birds"/>
    <summary/>
  </entry>
  <entry>
    <id>0019</id>
    <title>Kingfisher, again</title>
    <updated>2026-05-19</updated>
    <category term="birds"/>
    <category term="rivers"/>
  </entry>
</feed>
