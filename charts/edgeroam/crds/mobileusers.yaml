apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: mobileusers.edgeroam.io
  annotations:
    edgeroam.io/crd-revision: "3"
spec:
  group: edgeroam.io
  scope: Namespaced
  names:
    kind: MobileUser
    plural: mobileusers
    singular: mobileuser
    shortNames: [muser]
    categories: [edgeroam]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Cell, type: string, jsonPath: .status.cell}
        - {name: Site, type: string, jsonPath: .status.site}
        - {name: Last seen, type: date, jsonPath: .status.lastSeen}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: Address, type: string, priority: 1, jsonPath: '.status.addresses[0]'}
        - {name: Message, type: string, priority: 1, jsonPath: '.status.conditions[?(@.type=="Ready")].message'}
      schema:
        openAPIV3Schema:
          type: object
          description: A device that moves through the network. Services select users by their labels.
          properties:
            apiVersion: {type: string}
            kind: {type: string}
            metadata: {type: object}
            spec:
              description: Who the user is.
              type: object
              default: {}
              properties:
                identities:
                  description: >-
                    What the network calls this user. A handover may name any of these, or `namespace/name`,
                    or the name alone. An identity that two users claim stays with the namespace that claimed it first.
                  type: object
                  properties:
                    ip:
                      description: >-
                        An IPv4 or IPv6 address, or an IPv6 prefix of 48 bits or more. Gateways take what comes from it
                        to be this user's, until the network reports another address.
                      type: string
                      maxLength: 45
                      x-kubernetes-validations:
                        - rule: isIP(self) || (isCIDR(self) && cidr(self).ip().family() == 6 && cidr(self).prefixLength() >= 48)
                          message: must be an IPv4 or IPv6 address, or an IPv6 prefix of 48 bits or more
                    msisdn: {type: string, pattern: '^\+?[0-9]{5,15}$', description: "The phone number, with its country code."}
                    supi: {type: string, maxLength: 253, pattern: '^(imsi-[0-9]{5,15}|(nai|gci|gli)-.+)$', description: "The permanent 5G identifier, such as imsi-001010000000001."}
                    mac: {type: string, maxLength: 17, pattern: '^([0-9a-fA-F]{2}[-:. ]?){5}[0-9a-fA-F]{2}$', description: "The MAC address of a Wi-Fi device, in any usual spelling."}
                    externalId: {type: string, minLength: 1, maxLength: 253, description: Any other identifier.}
                demand:
                  description: Multiplies the cost of serving this user from afar.
                  type: number
                  minimum: 0
                  exclusiveMinimum: true
                  maximum: 1000000
                  default: 1
                cell:
                  description: >-
                    Puts the user in this cell by hand. Setting or changing it counts as a handover, and the user
                    then stays there, never idle, until the network reports otherwise.
                  type: string
                  minLength: 1
                  maxLength: 253
                route:
                  description: >-
                    Where the user is going to be. While it keeps to this within 30 seconds, its instances are
                    planned along it and started ahead of it.
                  type: array
                  maxItems: 1000
                  items:
                    type: object
                    required: [time]
                    x-kubernetes-validations:
                      - rule: has(self.latitude) == has(self.longitude)
                        message: give both latitude and longitude, or neither
                      - rule: "(has(self.cell) || has(self.latitude)) != (has(self.end) && self.end)"
                        message: "a stop needs a cell, a latitude and a longitude, or else end: true"
                    properties:
                      time: {type: string, format: date-time, description: When the user gets there. It stays until the next stop.}
                      cell: {type: string, minLength: 1, maxLength: 512, description: The cell.}
                      latitude: {type: number, minimum: -90, maximum: 90, description: "Degrees north, in place of a cell."}
                      longitude: {type: number, minimum: -180, maximum: 180, description: Degrees east.}
                      end: {type: boolean, description: "The journey ends then, and the user needs no service."}
            status:
              description: Where the user is. This trails the operator's own knowledge by a few seconds.
              type: object
              properties:
                cell: {type: string, description: The user's cell.}
                site: {type: string, description: The site that fronts the cell.}
                since: {type: string, format: date-time, description: When the operator learned of this cell.}
                lastSeen: {type: string, format: date-time, description: When the last report arrived. Absent while the cell is one set by hand.}
                lastEventTime: {type: string, format: date-time, description: The time that the last report stated. Older reports are ignored.}
                lastRequestTime: {type: string, format: date-time, description: "When a gateway last had the user's traffic, to within a minute."}
                addresses:
                  description: The addresses and IPv6 prefixes from which gateways take requests to be this user's now.
                  type: array
                  items: {type: string}
                reportedAddresses:
                  description: What the network last said of the user's addresses.
                  type: object
                  properties:
                    since:
                      description: Since when the user has had each. The longest claim to one holds it against other namespaces.
                      type: object
                      additionalProperties: {type: string, format: date-time}
                    time: {type: string, format: date-time, description: The time that the report stated.}
                    replace: {type: string, description: The value of spec.identities.ip that they replace. Changing that ends them.}
                reportedRoute:
                  description: The route that an event last gave. It stands in for spec.route until it has run out.
                  type: object
                  properties:
                    time: {type: string, format: date-time, description: The time that the event stated.}
                    stops:
                      description: As in spec.route.
                      type: array
                      items:
                        type: object
                        required: [time]
                        properties:
                          time: {type: string, format: date-time, description: When the user gets there. It stays until the next stop.}
                          cell: {type: string, minLength: 1, maxLength: 512, description: The cell.}
                          latitude: {type: number, minimum: -90, maximum: 90, description: "Degrees north, in place of a cell."}
                          longitude: {type: number, minimum: -180, maximum: 180, description: Degrees east.}
                          end: {type: boolean, description: "The journey ends then, and the user needs no service."}
                identitiesSince:
                  description: Since when the user has declared each identity. The longest claim to one holds it.
                  type: object
                  additionalProperties: {type: string, format: date-time}
                observedCell: {type: string, description: The value of spec.cell that has been acted on.}
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                  format: int64
                conditions:
                  description: The state in the form that `kubectl wait --for=condition` reads.
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason, lastTransitionTime]
                    properties:
                      type: {type: string, description: What the condition is about.}
                      status: {type: string, enum: ["True", "False", Unknown], description: Whether it holds.}
                      reason: {type: string, description: "The cause, in one word."}
                      message: {type: string, description: "The cause, and what to do about it."}
                      lastTransitionTime: {type: string, format: date-time, description: When the status last changed.}
                      observedGeneration: {type: integer, format: int64, description: The generation that it describes.}
