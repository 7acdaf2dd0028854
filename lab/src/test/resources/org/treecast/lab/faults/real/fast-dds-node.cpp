// Publishes and subscribes to one topic with Fast DDS's defaults, as a ROS 2 node does.
// It prints "heard NAME" for each sample from another program.
//
//   fast-dds-node NAME
#include <chrono>
#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <iostream>
#include <thread>

using namespace eprosima::fastdds::dds;
using eprosima::fastrtps::rtps::SerializedPayload_t;

struct Greeting {
  char encapsulation[4] = {0, 1, 0, 0};
  char name[28] = {};
};

struct GreetingType : TopicDataType {
  GreetingType() {
    setName("Greeting");
    m_typeSize = sizeof(Greeting);
    m_isGetKeyDefined = false;
  }
  bool serialize(void* sample, SerializedPayload_t* payload) override {
    payload->length = sizeof(Greeting);
    return std::memcpy(payload->data, sample, sizeof(Greeting));
  }
  bool deserialize(SerializedPayload_t* payload, void* sample) override {
    return payload->length >= sizeof(Greeting) && std::memcpy(sample, payload->data, sizeof(Greeting));
  }
  std::function<uint32_t()> getSerializedSizeProvider(void*) override {
    return [] { return sizeof(Greeting); };
  }
  void* createData() override { return new Greeting; }
  void deleteData(void* sample) override { delete static_cast<Greeting*>(sample); }
  bool getKey(void*, InstanceHandle_t*, bool) override { return false; }
};

int main(int, char** arguments) {
  auto* node = DomainParticipantFactory::get_instance()->create_participant(0, PARTICIPANT_QOS_DEFAULT);
  TypeSupport(new GreetingType).register_type(node);
  auto* topic = node->create_topic("chatter", "Greeting", TOPIC_QOS_DEFAULT);
  auto* writer = node->create_publisher(PUBLISHER_QOS_DEFAULT)->create_datawriter(topic, DATAWRITER_QOS_DEFAULT);
  DataReaderQos everything;
  everything.history().depth = 10;
  auto* reader = node->create_subscriber(SUBSCRIBER_QOS_DEFAULT)->create_datareader(topic, everything);
  Greeting own, heard;
  std::strncpy(own.name, arguments[1], sizeof own.name - 1);
  for (int round = 0; round < 1200; round++) {
    writer->write(&own);
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    for (SampleInfo info; reader->take_next_sample(&heard, &info) == ReturnCode_t::RETCODE_OK;) {
      if (info.valid_data && std::strcmp(heard.name, own.name) != 0) {
        std::cout << "heard " << heard.name << std::endl;
      }
    }
  }
}
