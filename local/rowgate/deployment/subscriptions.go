package deployment

import "github.com/rowgate/rowgate/shared/routes"

const (
	socketHost  = "${SocketApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}"
	socketStage = "live"
)

// socketResources are plain ones, since only the latest releases of SAM have a WebSocket API of their own.
const socketResources = `
SocketApi:
  Type: AWS::ApiGatewayV2::Api
  Properties:
    Name: !Sub ${AWS::StackName}-sockets
    ProtocolType: WEBSOCKET
    RouteSelectionExpression: $request.body.type
SocketIntegration:
  Type: AWS::ApiGatewayV2::Integration
  Properties:
    ApiId: !Ref SocketApi
    IntegrationType: AWS_PROXY
    IntegrationUri: !Sub arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SubscriptionsFunction.Arn}/invocations
SocketStage:
  Type: AWS::ApiGatewayV2::Stage
  DependsOn: [SocketConnectRoute, SocketDisconnectRoute, SocketDefaultRoute]
  Properties:
    ApiId: !Ref SocketApi
    StageName: ` + socketStage + `
    AutoDeploy: true
SocketPermission:
  # SAM turns this into the function's AWS::Lambda::Permission, which emulators without the transform could not create.
  Type: AWS::Serverless::Connector
  Properties:
    Source: {Id: SocketApi}
    Destination: {Id: SubscriptionsFunction}
    Permissions: [Write]
`

const socketRoute = `
Type: AWS::ApiGatewayV2::Route
Properties:
  ApiId: !Ref SocketApi
  RouteKey: %s
  Target: !Sub integrations/${SocketIntegration}
`

// subscriptionsProperties leaves Lambda's two retries of an asynchronous event as they are: they restart a poller that has died.
const subscriptionsProperties = `
# The poller runs for a minute, and then invokes the function again for as long as there are subscribers.
Timeout: 90
RecursiveLoop: Allow
Environment:
  Variables:
    ROWGATE_SOCKET_ENDPOINT: !Sub https://` + socketHost + "/" + socketStage

// declareSubscriptions adds the WebSocket API, and the function's rights to post to its clients and to start the poller.
func declareSubscriptions(t *template, _ Input) error {
	properties, added := get(t.resources, routes.Subscriptions.LogicalID(), "Properties"), snippet("%s", subscriptionsProperties)
	properties.Content = append(properties.Content, added.Content...)
	t.addAll(socketResources)
	for _, route := range [][2]string{{"Connect", "$connect"}, {"Disconnect", "$disconnect"}, {"Default", "$default"}} {
		set(t.resources, "Socket"+route[0]+"Route", snippet(socketRoute, route[1]))
	}
	t.allow("SubscriptionsPolicy", `Effect: Allow
Action: execute-api:ManageConnections
Resource: !Sub arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${SocketApi}/`+socketStage+`/*/@connections/*`)
	t.allow("SubscriptionsPolicy", `Effect: Allow
Action: lambda:InvokeFunction
Resource: !GetAtt SubscriptionsFunction.Arn`)

	address := "wss://" + socketHost + "/" + socketStage
	set(get(t.root, "Outputs"), "SocketUrl", snippet("Description: Where clients open a socket for subscriptions\nValue: !Sub %s", address))
	if next := get(t.root, "Outputs", "NextStep", "Value"); next != nil {
		next.Value += " --socket " + address
	}
	return nil
}
