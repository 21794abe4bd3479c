<catalogue>
  <assembly>
    <name>bicycle</name>
    <part sku="001"><name>frame</name><grams>1850</grams></part>
    <assembly>
      <name>wheel</name>
      <part sku="014"><name>rim</name><grams>460</grams></part>
      <kit>
        <assembly>
          <name>hub</name>
          <part sku="020"><name>axle</name><grams>95</grams></part>
          <part sku="021"><name>bearing</name><grams>18</grams></part>
        </assembly>
      </kit>
    </assembly>
  </assembly>
  <assembly>
    <name>trailer</name>
    <part sku="102"><name>hitch</name><grams>310</grams></part>
  </assembly>
</catalogue>
