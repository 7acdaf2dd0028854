<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.treecast</groupId>
    <artifactId>treecast</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>treecast-examples</artifactId>
  <description>Programs that run as they stand</description>

  <dependencies>
    <dependency>
      <groupId>org.treecast</groupId>
      <artifactId>treecast-client</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
