# The roles of the machines in ray-cluster.yaml. Make them once, and name the bucket for `--out s3://...`:
#     aws cloudformation deploy --stack-name swarm-runner --template-file aws-roles.yaml \
#         --capabilities CAPABILITY_NAMED_IAM --parameter-overrides Bucket=BUCKET
# Leave the bucket out if the results stay on the head.
# Ray's own role does not serve: it gives workers nothing, and does not let the head give them a role.
Parameters:
  Bucket: { Type: String, Default: "" }

Conditions:
  HasBucket: { "Fn::Not": [{ "Fn::Equals": [{ Ref: Bucket }, ""] }] }

Resources:
  WorkerRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: ec2.amazonaws.com } }

  HeadRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Action: "sts:AssumeRole", Principal: { Service: ec2.amazonaws.com } }
      Policies:
        - PolicyName: start-workers
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - { Effect: Allow, Action: "ec2:*", Resource: "*" }
              - { Effect: Allow, Action: "iam:PassRole", Resource: { "Fn::GetAtt": [WorkerRole, Arn] } }
              - Effect: Allow # for an account's first spot instance
                Action: "iam:CreateServiceLinkedRole"
                Resource: "*"
                Condition: { StringEquals: { "iam:AWSServiceName": spot.amazonaws.com } }

  BucketAccess:
    Type: AWS::IAM::ManagedPolicy
    Condition: HasBucket
    Properties:
      Roles: [{ Ref: HeadRole }, { Ref: WorkerRole }]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:ListBucket", "s3:GetBucketLocation"]
            Resource: { "Fn::Sub": "arn:aws:s3:::${Bucket}" }
          - Effect: Allow
            Action: ["s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"]
            Resource: { "Fn::Sub": "arn:aws:s3:::${Bucket}/*" }

  HeadProfile:
    Type: AWS::IAM::InstanceProfile
    Properties: { InstanceProfileName: swarm-runner-head, Roles: [{ Ref: HeadRole }] }

  WorkerProfile:
    Type: AWS::IAM::InstanceProfile
    Properties: { InstanceProfileName: swarm-runner-worker, Roles: [{ Ref: WorkerRole }] }
