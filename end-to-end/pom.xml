<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>leasefs</groupId>
    <artifactId>leasefs-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>leasefs-end-to-end</artifactId>
  <description>Tests of the whole product: the command, real mounts and a real Samba.</description>

  <dependencies>
    <!-- The tests run the command, so it must be packaged first. -->
    <dependency>
      <groupId>leasefs</groupId>
      <artifactId>leasefs-tools</artifactId>
      <scope>test</scope>
    </dependency>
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

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
