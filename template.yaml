AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Rowgate, a REST, GraphQL and stored-procedure API over a database

Metadata:
  cfn-lint:
    config:
      # RestPath and GraphqlPath are accepted, though nothing needs them.
      ignore_checks: [W2001]

Parameters:
  DatabaseUrl:
    Type: String
    NoEcho: true
    Description: Connection string, read by the config as @env('DATABASE_URL'). With a secret or IAM, leave out the password.
  ReaderDatabaseUrl:
    Type: String
    NoEcho: true
    Default: ""
    Description: A replica's connection string, for a config that reads @env('DATABASE_READER_URL'); or none.
  JwtSecret:
    Type: String
    NoEcho: true
    Default: ""
    AllowedPattern: ^(none|.{32,})?$
    ConstraintDescription: must be empty, none, or at least 32 characters long
    Description: HS256 secret, for a config that reads @env('JWT_SECRET'); or none.
  JwtIssuer:
    Type: String
    Default: ""
    Description: For a config that reads @env('JWT_ISSUER').
  JwtAudience:
    Type: String
    Default: ""
    Description: For a config that reads @env('JWT_AUDIENCE').
  EnvSecretArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:secretsmanager:.+)?$
    Description: Full ARN of a Secrets Manager secret whose JSON members are values for @env().
  EnvParameterPath:
    Type: String
    Default: ""
    AllowedPattern: ^(/[\w.-]+)*$
    ConstraintDescription: must be empty, or a path such as /shop/prod with no slash at the end
    Description: A path in SSM Parameter Store whose parameters are values for @env().
  EnvKeyArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:kms:.+)?$
    Description: The KMS key of that secret or those parameters, if it is not the account's default.
  SecretArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:secretsmanager:.+)?$
    Description: Full ARN of a Secrets Manager secret with the database's username and password.
  SecretKeyArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:kms:.+)?$
    Description: The KMS key of that secret, if it is not the account's default.
  IamAuthUserArns:
    Type: CommaDelimitedList
    Default: ""
    Description: To log in with IAM tokens, the users as arn:aws:rds-db:REGION:ACCOUNT:dbuser:RESOURCE_ID/USER.
  SubnetIds:
    Type: CommaDelimitedList
    Default: ""
    Description: Private subnets from which the database can be reached. Empty keeps the functions outside any VPC.
  SecurityGroupIds:
    Type: CommaDelimitedList
    Default: ""
    Description: The functions' security groups in that VPC.
  DomainName:
    Type: String
    Default: ""
    AllowedPattern: ^([a-z0-9-]+(\.[a-z0-9-]+)+)?$
    Description: A domain of your own for the API, such as api.example.com.
  CertificateArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:acm:.+)?$
    Description: That domain's ACM certificate, which must be in this stack's region.
  HostedZoneId:
    Type: String
    Default: ""
    Description: The Route 53 zone in which to point that domain at the API. Empty leaves DNS to you.
  AccessLog:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Log each request at the gateway, including those that reach no function.
  RestPath:
    Type: String
    Default: /api
    AllowedPattern: ^(/[^/{} ]+)+$
    Description: Has no effect. The routes follow the bundle.
  GraphqlPath:
    Type: String
    Default: /graphql
    AllowedPattern: ^(/[^/{} ]+)+$
    Description: Has no effect. The routes follow the bundle.
  Architecture:
    Type: String
    Default: x86_64
    AllowedValues: [x86_64, arm64]
    Description: The processor that the functions run on.
  MemorySize:
    Type: Number
    Default: 512
    MinValue: 128
    MaxValue: 10240
    Description: Megabytes for each function. CPU is allotted in proportion.
  Timeout:
    Type: Number
    Default: 29
    MinValue: 3
    MaxValue: 29
    Description: Seconds for each function. Statements are cancelled up to a second earlier; the API gives up at 30.
  ReservedConcurrency:
    Type: Number
    Default: 0
    MinValue: 0
    Description: The most instances of each function, which bounds database connections. 0 sets no bound.
  ThrottleRate:
    Type: Number
    Default: 500
    MinValue: 1
    Description: Requests a second on each route, past which the API answers 429.
  ThrottleBurst:
    Type: Number
    Default: 100
    MinValue: 1
    Description: Requests in a burst on each route.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653]
    Description: Days to keep the logs.
  AlarmTopicArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:sns:.+)?$
    Description: An SNS topic for the alarms to notify.
  AlarmErrorCount:
    Type: Number
    Default: 5
    MinValue: 1
    Description: Server errors in five minutes that raise an alarm.
  AlarmLatencyMs:
    Type: Number
    Default: 3000
    MinValue: 1
    Description: The 99th percentile of latency that raises an alarm when it lasts fifteen minutes.

Rules:
  DomainHasCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn, a certificate in this stack's region.

Conditions:
  # sam deploy --guided takes no empty answer to a hidden parameter.
  SkipsReaderDatabaseUrl: !Equals [!Ref ReaderDatabaseUrl, none]
  SkipsJwtSecret: !Equals [!Ref JwtSecret, none]
  HasEnvSecret: !Not [!Equals [!Ref EnvSecretArn, ""]]
  HasEnvParameters: !Not [!Equals [!Ref EnvParameterPath, ""]]
  HasEnvKey: !Not [!Equals [!Ref EnvKeyArn, ""]]
  HasSecret: !Not [!Equals [!Ref SecretArn, ""]]
  HasSecretKey: !Not [!Equals [!Ref SecretKeyArn, ""]]
  UsesIamAuth: !Not [!Equals [!Join ["", !Ref IamAuthUserArns], ""]]
  InVpc: !Not [!Equals [!Join ["", !Ref SubnetIds], ""]]
  ReservesConcurrency: !Not [!Equals [!Ref ReservedConcurrency, "0"]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]
  HasDomainRecord: !And [!Not [!Equals [!Ref DomainName, ""]], !Not [!Equals [!Ref HostedZoneId, ""]]]
  LogsAccess: !Equals [!Ref AccessLog, "true"]
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    Architectures: [!Ref Architecture]
    MemorySize: !Ref MemorySize
    Timeout: !Ref Timeout
    ReservedConcurrentExecutions: !If [ReservesConcurrency, !Ref ReservedConcurrency, !Ref AWS::NoValue]
    VpcConfig: !If
      - InVpc
      - {SubnetIds: !Ref SubnetIds, SecurityGroupIds: !Ref SecurityGroupIds}
      - !Ref AWS::NoValue
    LoggingConfig:
      # The lines are JSON already. Text passes them on untouched, which embedded metrics need.
      LogFormat: Text
      LogGroup: !Ref LogGroup
    Environment:
      # Declared even when empty, because sam local passes on only what is declared.
      Variables:
        DATABASE_URL: !Ref DatabaseUrl
        DATABASE_READER_URL: !If [SkipsReaderDatabaseUrl, "", !Ref ReaderDatabaseUrl]
        JWT_SECRET: !If [SkipsJwtSecret, "", !Ref JwtSecret]
        JWT_ISSUER: !Ref JwtIssuer
        JWT_AUDIENCE: !Ref JwtAudience
        ROWGATE_ENV_SECRET_ARN: !Ref EnvSecretArn
        ROWGATE_ENV_PARAMETER_PATH: !Ref EnvParameterPath
        ROWGATE_SECRET_ARN: !Ref SecretArn
        ROWGATE_IAM_AUTH: !If [UsesIamAuth, "true", "false"]

Resources:
  # No authorizer and no CORS here: the functions own both.
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageName: $default
      # Saying so spares sam deploy --guided a question for each route, whose default answer would end it.
      Auth: {EnableIamAuthorizer: false}
      AccessLogSettings: !If
        - LogsAccess
        - DestinationArn: !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:${AccessLogGroup}
          # The route's pattern and not the path, which may hold a caller's data.
          Format: '{"time":"$context.requestTime","gatewayRequestId":"$context.requestId","route":"$context.routeKey","method":"$context.httpMethod","status":"$context.status","latencyMs":"$context.responseLatency","error":"$context.error.responseType","lambdaStatus":"$context.integrationStatus"}'
        - !Ref AWS::NoValue
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref ThrottleRate
        ThrottlingBurstLimit: !Ref ThrottleBurst

  RestFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: makefile
    Properties:
      Description: Rowgate REST and health
      CodeUri: .
      Role: !GetAtt FunctionRole.Arn
      Events:
        Rest:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: ANY
            Path: /api/{proxy+}
        Health:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: ANY
            Path: /health
        # SAM takes no parameter as a path. This brings in the config's own, and the Makefile ships a program that answers them.
        Other:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: ANY
            Path: /{proxy+}

  GraphqlFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: makefile
    Properties:
      Description: Rowgate GraphQL
      CodeUri: .
      Role: !GetAtt FunctionRole.Arn
      Events:
        Graphql:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: ANY
            Path: /graphql
        Hasura:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: ANY
            Path: /v1/graphql

  ProceduresFunction:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: makefile
    Properties:
      Description: Rowgate stored procedures
      CodeUri: .
      Role: !GetAtt FunctionRole.Arn
      Events:
        Procedures:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: ANY
            Path: /procedures/{proxy+}

  # The API's own Domain property cannot be turned off by a parameter. These are the resources that it would make.
  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Metadata:
      # The rule DomainHasCertificate keeps the empty default out.
      cfn-lint: {config: {ignore_checks: [W1030]}}
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations:
        - {CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties:
      ApiId: !Ref Api
      DomainName: !Ref Domain
      # The same as !Ref Api.Stage, which CDK's CfnInclude refuses.
      Stage: !Sub ${Api.Stage}

  DomainRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasDomainRecord
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Ref DomainName
      Type: A
      AliasTarget:
        DNSName: !GetAtt Domain.RegionalDomainName
        HostedZoneId: !GetAtt Domain.RegionalHostedZoneId

  AccessLogGroup:
    Type: AWS::Logs::LogGroup
    Condition: LogsAccess
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  LogGroup:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  FunctionRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: lambda.amazonaws.com}
            Action: sts:AssumeRole
      Policies:
        - PolicyName: rowgate
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt LogGroup.Arn
              - !If
                - HasSecret
                - Effect: Allow
                  Action: secretsmanager:GetSecretValue
                  Resource: !Ref SecretArn
                - !Ref AWS::NoValue
              - !If
                - HasSecretKey
                - Effect: Allow
                  Action: kms:Decrypt
                  Resource: !Ref SecretKeyArn
                  Condition:
                    StringEquals: {"kms:EncryptionContext:SecretARN": !Ref SecretArn}
                - !Ref AWS::NoValue
              - !If
                - HasEnvSecret
                - Effect: Allow
                  Action: secretsmanager:GetSecretValue
                  Resource: !Ref EnvSecretArn
                - !Ref AWS::NoValue
              - !If
                - HasEnvParameters
                - Effect: Allow
                  Action: ssm:GetParametersByPath
                  Resource:
                    - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter${EnvParameterPath}
                    - !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter${EnvParameterPath}/*
                - !Ref AWS::NoValue
              - !If
                - HasEnvKey
                - Effect: Allow
                  Action: kms:Decrypt
                  Resource: !Ref EnvKeyArn
                  Condition:
                    StringLike: {"kms:ViaService": [secretsmanager.*.amazonaws.com, ssm.*.amazonaws.com]}
                - !Ref AWS::NoValue
              - !If
                - UsesIamAuth
                - Effect: Allow
                  Action: rds-db:connect
                  Resource: !Ref IamAuthUserArns
                - !Ref AWS::NoValue
              # Lambda needs these on every resource to attach a function to a VPC...
              - !If
                - InVpc
                - Effect: Allow
                  Action:
                    - ec2:AssignPrivateIpAddresses
                    - ec2:CreateNetworkInterface
                    - ec2:DeleteNetworkInterface
                    - ec2:DescribeNetworkInterfaces
                    - ec2:DescribeSubnets
                    - ec2:UnassignPrivateIpAddresses
                  Resource: "*"
                - !Ref AWS::NoValue
              # ...but the function's own code may not use them.
              - !If
                - InVpc
                - Effect: Deny
                  Action: ec2:*
                  Resource: "*"
                  Condition:
                    ArnLike: {"lambda:SourceFunctionArn": !Sub "arn:${AWS::Partition}:lambda:*:*:function:*"}
                - !Ref AWS::NoValue

  ApiErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API is answering 5xx, which includes functions that cannot start or time out.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 300
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref AlarmErrorCount
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  LatencyAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The slowest requests have been slow for fifteen minutes.
      Namespace: AWS/ApiGateway
      MetricName: Latency
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      ExtendedStatistic: p99
      Period: 300
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref AlarmLatencyMs
      EvaluationPeriods: 3
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  ServerFaultsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Requests are failing on the server, including GraphQL requests that are answered 200.
      Metrics:
        - Id: total
          Expression: SUM(METRICS())
        - Id: rest
          ReturnData: false
          MetricStat:
            Metric: {Namespace: Rowgate, MetricName: serverFaults, Dimensions: [{Name: function, Value: !Ref RestFunction}]}
            Period: 300
            Stat: Sum
        - Id: graphql
          ReturnData: false
          MetricStat:
            Metric: {Namespace: Rowgate, MetricName: serverFaults, Dimensions: [{Name: function, Value: !Ref GraphqlFunction}]}
            Period: 300
            Stat: Sum
        - Id: procedures
          ReturnData: false
          MetricStat:
            Metric: {Namespace: Rowgate, MetricName: serverFaults, Dimensions: [{Name: function, Value: !Ref ProceduresFunction}]}
            Period: 300
            Stat: Sum
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref AlarmErrorCount
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  ThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda is turning requests away for lack of concurrency.
      Metrics:
        - Id: total
          Expression: SUM(METRICS())
        - Id: rest
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref RestFunction}]}
            Period: 300
            Stat: Sum
        - Id: graphql
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref GraphqlFunction}]}
            Period: 300
            Stat: Sum
        - Id: procedures
          ReturnData: false
          MetricStat:
            Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref ProceduresFunction}]}
            Period: 300
            Stat: Sum
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

Outputs:
  ApiUrl:
    Description: The root of the API
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  LogGroupName:
    Description: The request log of all the functions
    Value: !Ref LogGroup
  AccessLogGroupName:
    Condition: LogsAccess
    Description: The gateway's access log
    Value: !Ref AccessLogGroup
  DomainTarget:
    Condition: HasDomain
    Description: Where the domain's DNS record must point
    Value: !GetAtt Domain.RegionalDomainName
  NextStep:
    Description: Test the deployment
    Value: !Sub rowgate check https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
