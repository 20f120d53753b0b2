<?xml version="1.0" encoding="UTF-8"?>
<!-- Only names the jars that the benchmark fetches. Nothing is built from it. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>mr</groupId>
  <artifactId>graphframes-peer</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>io.graphframes</groupId>
      <artifactId>graphframes-spark3_2.12</artifactId>
      <version>0.11.0</version>
    </dependency>
  </dependencies>
</project>
