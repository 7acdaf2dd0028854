<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.treecast</groupId>
    <artifactId>treecast</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>treecast-overlay</artifactId>
  <description>The protocols, as state machines with no socket, thread or clock</description>

  <dependencies>
    <dependency>
      <groupId>org.treecast</groupId>
      <artifactId>treecast-config</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.treecast</groupId>
      <artifactId>treecast-mst</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.treecast</groupId>
      <artifactId>treecast-probes</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-buffer</artifactId>
    </dependency>
  </dependencies>
</project>
