<?xml version="1.0" encoding="UTF-8"?>
<!-- Made up for this sample: these tales, places and narrators are in no archive. -->
<stories xmlns="http://www.isebel.eu/ns/isebel" xmlns:dc="http://purl.org/dc/elements/1.1/">
  <story>
    <dc:identifier>made-up.1</dc:identifier>
    <dc:title>The Miller's Grey Belt</dc:title>
    <places><place><dc:title>Reed Mill</dc:title></place></places>
    <persons><person><name>the miller</name><role>narrator</role></person></persons>
    <keywords><keyword>werewolf</keyword><keyword>belt</keyword><keyword>full moon</keyword><keyword>sheep</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.2</dc:identifier>
    <dc:title>Tracks in the Snow</dc:title>
    <places><place><dc:title>Reed Mill</dc:title></place></places>
    <persons><person><name>the shepherd</name><role>narrator</role></person></persons>
    <keywords><keyword>werewolf</keyword><keyword>sheep</keyword><keyword>silver</keyword><keyword>full moon</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.3</dc:identifier>
    <dc:title>The Button That Was a Bullet</dc:title>
    <places><place><dc:title>Fox Heath</dc:title></place></places>
    <persons><person><name>the shepherd</name><role>narrator</role></person></persons>
    <keywords><keyword>werewolf</keyword><keyword>silver</keyword><keyword>belt</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.4</dc:identifier>
    <dc:title>Thread Between the Teeth</dc:title>
    <places><place><dc:title>Fox Heath</dc:title></place></places>
    <persons><person><name>the miller</name><role>narrator</role></person></persons>
    <keywords><keyword>werewolf</keyword><keyword>belt</keyword><keyword>full moon</keyword><keyword>silver</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.5</dc:identifier>
    <dc:title>Butter from a Neighbour's Cow</dc:title>
    <places><place><dc:title>Crow Hill</dc:title></place></places>
    <persons><person><name>the dairymaid</name><role>narrator</role></person></persons>
    <keywords><keyword>witch</keyword><keyword>butter</keyword><keyword>cat</keyword><keyword>broom</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.6</dc:identifier>
    <dc:title>The Cat with One Shoe</dc:title>
    <places><place><dc:title>Crow Hill</dc:title></place></places>
    <persons><person><name>the dairymaid</name><role>narrator</role></person></persons>
    <keywords><keyword>witch</keyword><keyword>cat</keyword><keyword>broom</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.7</dc:identifier>
    <dc:title>A Ride to the Bare Hill</dc:title>
    <places><place><dc:title>Crow Hill</dc:title></place></places>
    <persons><person><name>the smith</name><role>narrator</role></person></persons>
    <keywords><keyword>witch</keyword><keyword>broom</keyword><keyword>butter</keyword><keyword>hare</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.8</dc:identifier>
    <dc:title>The Hare No One Could Hit</dc:title>
    <places><place><dc:title>Fox Heath</dc:title></place></places>
    <persons><person><name>the shepherd</name><role>narrator</role></person></persons>
    <keywords><keyword>witch</keyword><keyword>hare</keyword><keyword>silver</keyword><keyword>butter</keyword><keyword>cat</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.9</dc:identifier>
    <dc:title>Bells Under the Lake</dc:title>
    <places><place><dc:title>Still Lake</dc:title></place></places>
    <persons><person><name>the ferryman</name><role>narrator</role></person></persons>
    <keywords><keyword>treasure</keyword><keyword>bell</keyword><keyword>midnight</keyword><keyword>silence</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.10</dc:identifier>
    <dc:title>Not a Word While Digging</dc:title>
    <places><place><dc:title>Still Lake</dc:title></place></places>
    <persons><person><name>the smith</name><role>narrator</role></person></persons>
    <keywords><keyword>treasure</keyword><keyword>silence</keyword><keyword>midnight</keyword><keyword>black dog</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.11</dc:identifier>
    <dc:title>The Dog on the Chest</dc:title>
    <places><place><dc:title>Still Lake</dc:title></place></places>
    <persons><person><name>the ferryman</name><role>narrator</role></person></persons>
    <keywords><keyword>treasure</keyword><keyword>black dog</keyword><keyword>bell</keyword><keyword>silence</keyword></keywords>
  </story>
  <story>
    <dc:identifier>made-up.12</dc:identifier>
    <dc:title>The Wolf Who Kept the Gold</dc:title>
    <places><place><dc:title>Still Lake</dc:title></place></places>
    <persons><person><name>the miller</name><role>narrator</role></person></persons>
    <keywords><keyword>treasure</keyword><keyword>werewolf</keyword><keyword>midnight</keyword><keyword>belt</keyword><keyword>black dog</keyword></keywords>
  </story>
</stories>
