<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>leasefs</groupId>
    <artifactId>leasefs-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>leasefs-fuse-mount</artifactId>

  <dependencies>
    <dependency>
      <groupId>leasefs</groupId>
      <artifactId>leasefs-redirector</artifactId>
    </dependency>
    <dependency>
      <groupId>com.github.serceman</groupId>
      <artifactId>jnr-fuse</artifactId>
    </dependency>
    <dependency>
      <groupId>com.github.jnr</groupId>
      <artifactId>jnr-ffi</artifactId>
    </dependency>
    <dependency>
      <groupId>com.github.jnr</groupId>
      <artifactId>jffi</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <dependency>
      <groupId>leasefs</groupId>
      <artifactId>leasefs-test-fixtures</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
