import java.util.List;
import org.apache.activemq.broker.BrokerPlugin;
import org.apache.activemq.broker.BrokerService;
import org.apache.activemq.command.ActiveMQQueue;
import org.apache.activemq.command.ActiveMQTopic;
import org.apache.activemq.filter.DestinationMap;
import org.apache.activemq.jaas.GroupPrincipal;
import org.apache.activemq.security.AuthenticationUser;
import org.apache.activemq.security.AuthorizationPlugin;
import org.apache.activemq.security.SimpleAuthenticationPlugin;
import org.apache.activemq.security.SimpleAuthorizationMap;
import org.apache.activemq.store.kahadb.KahaDBPersistenceAdapter;

/** A broker in the working folder. Arguments: the password, and the ports for AMQP, AMQP over TLS and STOMP. */
public class ActiveMq {
  public static void main(String[] args) throws Exception {
    BrokerService broker = new BrokerService();
    broker.setUseJmx(false);
    broker.setAdvisorySupport(false);
    // The journal is still written before a message is accepted, which is enough when only the process is killed.
    ((KahaDBPersistenceAdapter) broker.getPersistenceAdapter()).setJournalDiskSyncStrategy("never");

    // The user "guest" may log in, and do nothing else.
    DestinationMap rights = new DestinationMap();
    rights.put(new ActiveMQQueue(">"), new GroupPrincipal("testers"));
    rights.put(new ActiveMQTopic(">"), new GroupPrincipal("testers"));
    broker.setPlugins(new BrokerPlugin[] {
      new SimpleAuthenticationPlugin(List.of(
          new AuthenticationUser("tester", args[0], "testers"), new AuthenticationUser("guest", "guest", "guests"))),
      new AuthorizationPlugin(new SimpleAuthorizationMap(rights, rights, rights)),
    });
    // Without the transformer, a client of another protocol gets the bytes of the whole AMQP message.
    broker.addConnector("amqp://127.0.0.1:" + args[1] + "?transport.transformer=jms");
    broker.addConnector("amqp+ssl://127.0.0.1:" + args[2]);
    broker.addConnector("stomp://127.0.0.1:" + args[3]);
    broker.start();
    broker.waitUntilStopped();
  }
}
