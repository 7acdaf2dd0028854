<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.treecast</groupId>
    <artifactId>treecast</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>treecast-daemon</artifactId>
  <description>The daemon and the command line</description>

  <dependencies>
    <dependency>
      <groupId>org.treecast</groupId>
      <artifactId>treecast-client</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.treecast</groupId>
      <artifactId>treecast-config</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.treecast</groupId>
      <artifactId>treecast-overlay</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>commons-cli</groupId>
      <artifactId>commons-cli</artifactId>
      <version>1.11.0</version>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-handler</artifactId>
    </dependency>
  </dependencies>
</project>
