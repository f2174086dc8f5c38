<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>leasefs</groupId>
    <artifactId>leasefs-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>leasefs-redirector</artifactId>

  <dependencies>
    <dependency>
      <groupId>leasefs</groupId>
      <artifactId>leasefs-cache</artifactId>
    </dependency>
    <dependency>
      <groupId>com.hierynomus</groupId>
      <artifactId>smbj</artifactId>
    </dependency>
    <!-- smbj needs this at run time, and the tests check the wire's ciphers against it. -->
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bcprov-jdk18on</artifactId>
      <version>1.79</version>
      <scope>runtime</scope>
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
