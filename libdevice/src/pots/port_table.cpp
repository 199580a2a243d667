#include "pots/port.hpp"

namespace gm::device {

PotsPort::Action PotsPort::action_for(State state, Input input) {
  using P = PotsPort;
  constexpr Action none = &P::stay;
  constexpr Action drop = &P::drop_transfer;
  // clang-format off
  static constexpr Action table[12][8] = {
      //                    Idle                   Ringing     Recalling          Dialling           Talking               Command               Finished           Transferring
      /* OffHook        */ {&P::start_dialling,    &P::answer, &P::resume_other,  none,              none,                 none,                 none,              none},
      /* OnHook         */ {none,                  none,       none,              &P::hang_up,       &P::hang_up,          &P::hang_up,          &P::hang_up,       &P::hang_up},
      /* Flash          */ {none,                  none,       none,              &P::begin_command, &P::begin_command,    &P::go_on,            &P::begin_command, none},
      /* Key            */ {none,                  none,       none,              &P::collect_key,   &P::pass_key,         &P::run_command,      none,              none},
      /* Timeout        */ {none,                  none,       &P::give_up_other, &P::dial_keys,     none,                 &P::go_on,            &P::fall_silent,   none},
      /* Alerting       */ {&P::rest,              none,       &P::rest,          none,              none,                 none,                 none,              none},
      /* CurrentGone    */ {none,                  none,       none,              none,              &P::lose_current,     &P::lose_current,     none,              none},
      /* OtherGone      */ {none,                  none,       &P::rest,          none,              &P::leave_conference, &P::leave_conference, none,              none},
      /* OfferGone      */ {none,                  &P::rest,   none,              none,              none,                 none,                 none,              none},
      /* Transferred    */ {none,                  none,       none,              none,              none,                 none,                 none,              &P::acknowledge},
      /* TransferFailed */ {&P::recall_held,       drop,       drop,              drop,              drop,                 drop,                 drop,              &P::take_back},
      /* HeldAgain      */ {none,                  none,       none,              none,              &P::keep_holding,     &P::keep_holding,     none,              none},
  };
  // clang-format on
  return table[static_cast<int>(input)][static_cast<int>(state)];
}

}  // namespace gm::device
