AWSTemplateFormatVersion: "2010-09-09"
Description: A private network, an RDS database and optionally RDS Proxy and an access host, for Rowgate. The outputs are parameters of its stack.

Parameters:
  Engine:
    Type: String
    Default: postgres
    AllowedValues: [postgres, sqlserver-ex, sqlserver-web, sqlserver-se]
    Description: The database engine.
  EngineVersion:
    Type: String
    Default: ""
    Description: >-
      Empty takes RDS's default for PostgreSQL, and SQL Server 2019 (15.00), the newest that RDS Proxy supports.
      With SQL Server 2022 or later, set UseProxy to false. Only a short version such as 16.00 is checked for that in advance;
      a full one such as 16.00.4165.4.v1 fails when the proxy is created.
  InstanceClass:
    Type: String
    Default: db.t3.small
    Description: One that RDS offers for the engine. SQL Server Standard needs a larger one.
  StorageGb:
    Type: Number
    Default: 20
    MinValue: 20
    Description: Gigabytes of storage.
  MultiAz:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Keep a standby in the second zone. SQL Server Express and Web cannot.
  DeletionProtection:
    Type: String
    Default: "true"
    AllowedValues: ["true", "false"]
    Description: Refuse to delete the database.
  ApiUser:
    Type: String
    Default: rowgate
    AllowedPattern: ^[a-z][a-z0-9_]*$
    Description: The login that the API uses. Create it in the database with the password from the SecretArn output.
  UseProxy:
    Type: String
    Default: auto
    AllowedValues: [auto, "true", "false"]
    Description: Add RDS Proxy. Do so in a second deployment, once ApiUser exists, since a proxy that cannot log in never becomes healthy. With auto there is one if ProxyIamAuth is set.
  ProxyIamAuth:
    Type: String
    Default: ""
    AllowedValues: ["", DISABLED, REQUIRED]
    Description: Whether clients of the proxy log in with IAM tokens. If it is empty they do not.
  InternetAccess:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Add a NAT gateway, which the functions need to fetch an issuer's keys. It is billed by the hour.

  AccessHost:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Add a small host with no open port, through which Session Manager forwards a port to the database. It is billed by the hour.
  ParameterStoreAccess:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Let the functions reach SSM Parameter Store without a NAT gateway, for Rowgate's EnvParameterPath.

Rules:
  ProxySupportsVersion:
    # A rule cannot name a condition, so this repeats HasProxy.
    RuleCondition: !And
      - !Not [!Equals [!Ref Engine, postgres]]
      - !Not [!Equals [!Ref UseProxy, "false"]]
      - !Or [!Equals [!Ref UseProxy, "true"], !Not [!Equals [!Ref ProxyIamAuth, ""]]]
    Assertions:
      - Assert: !Not [!Contains [["16", "16.00", "17", "17.00"], !Ref EngineVersion]]
        AssertDescription: RDS Proxy supports SQL Server up to 2019 (15.00). Set UseProxy to false for a newer one.

Conditions:
  IsPostgres: !Equals [!Ref Engine, postgres]
  HasEngineVersion: !Not [!Equals [!Ref EngineVersion, ""]]
  HasNat: !Equals [!Ref InternetAccess, "true"]
  # A stack from before UseProxy has a proxy and a value for ProxyIamAuth, so an update keeps its proxy.
  HasProxy: !And
    - !Not [!Equals [!Ref UseProxy, "false"]]
    - !Or [!Equals [!Ref UseProxy, "true"], !Not [!Equals [!Ref ProxyIamAuth, ""]]]
  RequiresIamAuth: !Equals [!Ref ProxyIamAuth, REQUIRED]
  HasAccessHost: !Equals [!Ref AccessHost, "true"]
  HasSessionEndpoint: !And [!Condition HasAccessHost, !Not [!Condition HasNat]]
  HasSsmEndpoint: !And [!Or [!Condition HasAccessHost, !Equals [!Ref ParameterStoreAccess, "true"]], !Not [!Condition HasNat]]

Resources:
  Vpc:
    Type: AWS::EC2::VPC
    Properties:
      CidrBlock: 10.42.0.0/16
      EnableDnsHostnames: true
      EnableDnsSupport: true

  SubnetA:
    Type: AWS::EC2::Subnet
    Properties:
      VpcId: !Ref Vpc
      CidrBlock: 10.42.0.0/20
      AvailabilityZone: !Select [0, !GetAZs ""]

  SubnetB:
    Type: AWS::EC2::Subnet
    Properties:
      VpcId: !Ref Vpc
      CidrBlock: 10.42.16.0/20
      AvailabilityZone: !Select [1, !GetAZs ""]

  PrivateRoutes:
    Type: AWS::EC2::RouteTable
    Properties: {VpcId: !Ref Vpc}

  SubnetARoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Properties: {SubnetId: !Ref SubnetA, RouteTableId: !Ref PrivateRoutes}

  SubnetBRoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Properties: {SubnetId: !Ref SubnetB, RouteTableId: !Ref PrivateRoutes}

  PublicSubnet:
    Type: AWS::EC2::Subnet
    Condition: HasNat
    Properties:
      VpcId: !Ref Vpc
      CidrBlock: 10.42.255.0/24
      AvailabilityZone: !Select [0, !GetAZs ""]

  InternetGateway:
    Type: AWS::EC2::InternetGateway
    Condition: HasNat

  InternetAttachment:
    Type: AWS::EC2::VPCGatewayAttachment
    Condition: HasNat
    Properties: {VpcId: !Ref Vpc, InternetGatewayId: !Ref InternetGateway}

  PublicRoutes:
    Type: AWS::EC2::RouteTable
    Condition: HasNat
    Properties: {VpcId: !Ref Vpc}

  PublicSubnetRoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: HasNat
    Properties: {SubnetId: !Ref PublicSubnet, RouteTableId: !Ref PublicRoutes}

  InternetRoute:
    Type: AWS::EC2::Route
    Condition: HasNat
    DependsOn: InternetAttachment
    Properties: {RouteTableId: !Ref PublicRoutes, DestinationCidrBlock: 0.0.0.0/0, GatewayId: !Ref InternetGateway}

  NatAddress:
    Type: AWS::EC2::EIP
    Condition: HasNat
    DependsOn: InternetAttachment
    Properties: {Domain: vpc}

  Nat:
    Type: AWS::EC2::NatGateway
    Condition: HasNat
    Properties: {SubnetId: !Ref PublicSubnet, AllocationId: !GetAtt NatAddress.AllocationId}

  NatRoute:
    Type: AWS::EC2::Route
    Condition: HasNat
    Properties: {RouteTableId: !Ref PrivateRoutes, DestinationCidrBlock: 0.0.0.0/0, NatGatewayId: !Ref Nat}

  ClientGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: The functions, and any host that administers the database
      VpcId: !Ref Vpc

  ProxyGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: RDS Proxy
      VpcId: !Ref Vpc
      SecurityGroupIngress:
        - IpProtocol: tcp
          FromPort: !If [IsPostgres, 5432, 1433]
          ToPort: !If [IsPostgres, 5432, 1433]
          SourceSecurityGroupId: !Ref ClientGroup

  DatabaseGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: The database
      VpcId: !Ref Vpc
      SecurityGroupIngress:
        - IpProtocol: tcp
          FromPort: !If [IsPostgres, 5432, 1433]
          ToPort: !If [IsPostgres, 5432, 1433]
          SourceSecurityGroupId: !Ref ProxyGroup
        - IpProtocol: tcp
          FromPort: !If [IsPostgres, 5432, 1433]
          ToPort: !If [IsPostgres, 5432, 1433]
          SourceSecurityGroupId: !Ref ClientGroup

  # Every endpoint's. A new description would replace the group.
  EndpointGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: The Secrets Manager endpoint
      VpcId: !Ref Vpc
      SecurityGroupIngress:
        - {IpProtocol: tcp, FromPort: 443, ToPort: 443, CidrIp: !GetAtt Vpc.CidrBlock}

  SecretsEndpoint:
    Type: AWS::EC2::VPCEndpoint
    Properties:
      VpcId: !Ref Vpc
      VpcEndpointType: Interface
      ServiceName: !Sub com.amazonaws.${AWS::Region}.secretsmanager
      PrivateDnsEnabled: true
      SubnetIds: [!Ref SubnetA, !Ref SubnetB]
      SecurityGroupIds: [!Ref EndpointGroup]

  SsmEndpoint:
    Type: AWS::EC2::VPCEndpoint
    Condition: HasSsmEndpoint
    Properties:
      VpcId: !Ref Vpc
      VpcEndpointType: Interface
      ServiceName: !Sub com.amazonaws.${AWS::Region}.ssm
      PrivateDnsEnabled: true
      SubnetIds: [!Ref SubnetA, !Ref SubnetB]
      SecurityGroupIds: [!Ref EndpointGroup]

  SessionEndpoint:
    Type: AWS::EC2::VPCEndpoint
    Condition: HasSessionEndpoint
    Properties:
      VpcId: !Ref Vpc
      VpcEndpointType: Interface
      ServiceName: !Sub com.amazonaws.${AWS::Region}.ssmmessages
      PrivateDnsEnabled: true
      SubnetIds: [!Ref SubnetA]
      SecurityGroupIds: [!Ref EndpointGroup]

  HostRole:
    Type: AWS::IAM::Role
    Condition: HasAccessHost
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: ec2.amazonaws.com}
            Action: sts:AssumeRole
      Policies:
        # Only what sessions need. AWS's managed policy would also let the host read every SSM parameter.
        - PolicyName: sessions
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action:
                  - ssm:UpdateInstanceInformation
                  - ssmmessages:CreateControlChannel
                  - ssmmessages:CreateDataChannel
                  - ssmmessages:OpenControlChannel
                  - ssmmessages:OpenDataChannel
                Resource: "*"

  HostProfile:
    Type: AWS::IAM::InstanceProfile
    Condition: HasAccessHost
    Properties:
      Roles: [!Ref HostRole]

  Host:
    Type: AWS::EC2::Instance
    Condition: HasAccessHost
    Properties:
      ImageId: "{{resolve:ssm:/aws/service/ami-amazon-linux-latest/al2023-ami-kernel-default-arm64}}"
      InstanceType: t4g.nano
      IamInstanceProfile: !Ref HostProfile
      SubnetId: !Ref SubnetA
      SecurityGroupIds: [!Ref ClientGroup]
      Tags:
        - {Key: Name, Value: !Sub "${AWS::StackName}-access"}
        # Naming its way out makes the host wait for that. An agent that finds none at boot is slow to try again.
        - {Key: Egress, Value: !If [HasNat, !Ref NatRoute, !Sub "${SsmEndpoint} ${SessionEndpoint}"]}

  DatabaseSubnets:
    Type: AWS::RDS::DBSubnetGroup
    Properties:
      DBSubnetGroupDescription: Private subnets
      SubnetIds: [!Ref SubnetA, !Ref SubnetB]

  Database:
    Type: AWS::RDS::DBInstance
    DeletionPolicy: Snapshot
    UpdateReplacePolicy: Snapshot
    Properties:
      Engine: !Ref Engine
      EngineVersion: !If [HasEngineVersion, !Ref EngineVersion, !If [IsPostgres, !Ref AWS::NoValue, "15.00"]]
      LicenseModel: !If [IsPostgres, !Ref AWS::NoValue, license-included]
      DBInstanceClass: !Ref InstanceClass
      AllocatedStorage: !Ref StorageGb
      StorageType: gp3
      StorageEncrypted: true
      MultiAZ: !Ref MultiAz
      BackupRetentionPeriod: 7
      DeletionProtection: !Ref DeletionProtection
      MasterUsername: dbadmin
      ManageMasterUserPassword: true
      PubliclyAccessible: false
      DBSubnetGroupName: !Ref DatabaseSubnets
      VPCSecurityGroups: [!Ref DatabaseGroup]

  # The API has a login of its own, so that the functions never hold the master's.
  ApiSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: The database login of the API
      GenerateSecretString:
        SecretStringTemplate: !Sub '{"username": "${ApiUser}"}'
        GenerateStringKey: password
        PasswordLength: 40
        ExcludePunctuation: true

  ProxyRole:
    Type: AWS::IAM::Role
    Condition: HasProxy
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: rds.amazonaws.com}
            Action: sts:AssumeRole
      Policies:
        - PolicyName: read-secret
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !Ref ApiSecret

  Proxy:
    Type: AWS::RDS::DBProxy
    Condition: HasProxy
    Properties:
      DBProxyName: !Ref AWS::StackName
      EngineFamily: !If [IsPostgres, POSTGRESQL, SQLSERVER]
      RequireTLS: true
      RoleArn: !GetAtt ProxyRole.Arn
      Auth:
        - {AuthScheme: SECRETS, SecretArn: !Ref ApiSecret, IAMAuth: !If [RequiresIamAuth, REQUIRED, DISABLED]}
      VpcSubnetIds: [!Ref SubnetA, !Ref SubnetB]
      VpcSecurityGroupIds: [!Ref ProxyGroup]

  ProxyTargets:
    Type: AWS::RDS::DBProxyTargetGroup
    Condition: HasProxy
    Properties:
      DBProxyName: !Ref Proxy
      TargetGroupName: default
      DBInstanceIdentifiers: [!Ref Database]
      ConnectionPoolConfigurationInfo:
        MaxConnectionsPercent: 90
        # The default of 120 seconds would outlast the request.
        ConnectionBorrowTimeout: 5

Outputs:
  SubnetIds:
    Value: !Sub ${SubnetA},${SubnetB}
  SecurityGroupIds:
    Value: !Ref ClientGroup
  SecretArn:
    Description: The API's login. Pass it on unless ProxyIamAuth is REQUIRED.
    Value: !Ref ApiSecret
  IamAuthUserArns:
    Condition: HasProxy
    Description: Pass it on if ProxyIamAuth is REQUIRED.
    Value: !Sub
      - arn:${AWS::Partition}:rds-db:${AWS::Region}:${AWS::AccountId}:dbuser:${ProxyId}/${ApiUser}
      - ProxyId: !Select [6, !Split [":", !GetAtt Proxy.DBProxyArn]]
  DatabaseUrl:
    Description: Through the proxy, if there is one. Replace DATABASE with the database's name.
    Value: !If
      - IsPostgres
      - !Sub
        - postgres://${ApiUser}@${Server}:5432/DATABASE
        - Server: !If [HasProxy, !GetAtt Proxy.Endpoint, !GetAtt Database.Endpoint.Address]
      - !Sub
        - sqlserver://${ApiUser}@${Server}:1433?database=DATABASE
        - Server: !If [HasProxy, !GetAtt Proxy.Endpoint, !GetAtt Database.Endpoint.Address]
  DatabaseHost:
    Description: The database itself, for administration.
    Value: !GetAtt Database.Endpoint.Address
  MasterSecretArn:
    Value: !GetAtt Database.MasterUserSecret.SecretArn
  AccessHostId:
    Condition: HasAccessHost
    Value: !Ref Host
  TunnelCommand:
    Condition: HasAccessHost
    Description: Forwards local port 15432 to the database. Then set ROWGATE_TUNNEL=127.0.0.1:15432.
    Value: !Sub >-
      aws ssm start-session --region ${AWS::Region} --target ${Host} --document-name AWS-StartPortForwardingSessionToRemoteHost
      --parameters host=${Database.Endpoint.Address},portNumber=${Database.Endpoint.Port},localPortNumber=15432
