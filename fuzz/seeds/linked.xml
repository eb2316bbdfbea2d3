<feed>
<entry><link rel="self" href="u/1"/><title>A &amp; B</title><UsagePoint><ServiceCategory><kind>0</kind></ServiceCategory></UsagePoint></entry>
<entry><link rel="self" href="u/1/m/1"/><link rel="related" href="t/1"/><MeterReading/></entry>
<entry><link rel="up" href="u/1/m/1/b"/><e:IntervalBlock><IntervalReading><ReadingQuality><quality>10</quality></ReadingQuality><timePeriod><duration>900</duration><start>1704067200</start></timePeriod><value>5</value></IntervalReading><IntervalReading><value>7</value></IntervalReading></e:IntervalBlock></entry>
<entry><link rel="self" href="t/1"/><ReadingType><uom>72</uom><flowDirection>1</flowDirection><intervalLength>900</intervalLength><accumulationBehaviour>4</accumulationBehaviour><powerOfTenMultiplier>3</powerOfTenMultiplier></ReadingType></entry>
<entry><link rel="self" href="t/2"/><ReadingType><uom>38</uom></ReadingType></entry>
</feed>
