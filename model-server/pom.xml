<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>leasefs</groupId>
    <artifactId>leasefs-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>leasefs-model-server</artifactId>

  <!-- For tests only: a server that shared code with the client could share its mistakes. -->
  <dependencies>
    <dependency>
      <groupId>leasefs</groupId>
      <artifactId>leasefs-redirector</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>leasefs</groupId>
      <artifactId>leasefs-test-fixtures</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
