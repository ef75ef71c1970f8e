//! Renders a plan as a timely dataflow: an operator for each unit, joined by differential collections, with a
//! differential `Variable` wherever a loop needs an exchange.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use differential_dataflow::collection::concatenate;
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::{AsCollection, Collection};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::Scope;
use timely::dataflow::operators::core::UnorderedInput;
use timely::dataflow::operators::core::unordered_input::UnorderedHandle;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{ActivateCapability, Capability};
use timely::progress::operate::FrontierInterest;

use super::circuit::Circuit;
use super::machine::Machine;
use super::packet::{Packet, Packets, by_address};
use super::stamp::Stamp;
use crate::compile::plan::{Destination, UnitId};
use crate::data::Instant;

type Updates<'scope> = Collection<'scope, Stamp, Packets>;

/// Where facts from outside enter one unit.
pub(super) struct Inlet {
    handle: UnorderedHandle<Stamp, CapacityContainerBuilder<Packets>>,
    pub capability: ActivateCapability<Stamp>,
}

impl Inlet {
    /// Sends what is in the channel's outbox.
    pub fn send(&mut self, channel: usize, machine: &Machine) {
        let mut packets = Packets::default();
        machine.outboxes[channel].borrow_mut().pack(channel, 0, &machine.shared, &mut packets);
        if !packets.0.is_empty() {
            self.handle.activate().session(&self.capability).give_container(&mut packets);
        }
    }
}

/// What has left the dataflow on this worker.
#[derive(Default)]
pub(super) struct Outflow {
    pub packets: RefCell<Vec<Packet>>,
    /// All work before this point is done, on every worker.
    pub frontier: Cell<Stamp>,
    /// The latest step for which an update may still be on a feedback edge.
    pub in_feedback: Cell<Option<Instant>>,
}

#[derive(Default)]
pub(super) struct Rendered {
    pub inlets: Vec<Inlet>,
    pub circuits: Vec<Rc<RefCell<Circuit>>>,
    pub outflow: Rc<Outflow>,
    /// The position in `inlets` for each channel from outside.
    inlet_of: BTreeMap<usize, usize>,
}

impl Rendered {
    pub fn inlet(&mut self, channel: usize) -> &mut Inlet {
        &mut self.inlets[self.inlet_of[&channel]]
    }
}

/// The collections that lead to one unit.
#[derive(Default)]
struct Sources<'scope> {
    from_below: Vec<Updates<'scope>>,
    from_its_stratum: Vec<Updates<'scope>>,
}

/// A unit's channels by receiver; `None` leaves the dataflow.
type Ports = BTreeMap<Option<UnitId>, Vec<usize>>;

pub(super) fn render(scope: Scope<'_, Stamp>, machine: &Rc<Machine>) -> Rendered {
    let plan = &machine.shared.plan;
    let mut rendered = Rendered::default();
    let mut ports = vec![Ports::new(); plan.units.len()];
    let mut from_outside = Ports::new();
    for (number, channel) in plan.channels.iter().enumerate() {
        let ports = channel.from.map_or(&mut from_outside, |from| &mut ports[from.0]);
        ports.entry(plan.receiver(channel)).or_default().push(number);
    }
    for (unit, reader) in plan.units.iter().zip((0..).map(UnitId)) {
        // A lookup sends nothing, but its readers wait until it is complete.
        unit.lookups.iter().for_each(|holder| _ = ports[holder.0].entry(Some(reader)).or_default());
    }

    let mut sources: Vec<Sources> = plan.units.iter().map(|_| Sources::default()).collect();
    for (unit, channels) in from_outside {
        let ((handle, capability), stream) = scope.new_unordered_input();
        rendered.inlet_of.extend(channels.into_iter().map(|channel| (channel, rendered.inlets.len())));
        rendered.inlets.push(Inlet { handle, capability });
        unit.into_iter().for_each(|unit| sources[unit.0].from_below.push(stream.clone().as_collection()));
    }
    let mut variables = BTreeMap::new();
    for (from, ports) in (0..).map(UnitId).zip(&ports) {
        for to in ports.keys().flatten().copied().filter(|&to| plan.is_feedback(from, to)) {
            let (variable, collection) = Variable::new(scope, feedback_distance(plan.units[to.0].eager));
            variables.insert((from, to), variable);
            sources[to.0].from_its_stratum.push(collection);
        }
    }

    let mut results = Vec::new();
    for &unit in &plan.unit_order {
        let (inputs, ports) = (std::mem::take(&mut sources[unit.0]), std::mem::take(&mut ports[unit.0]));
        if inputs.from_below.is_empty() && inputs.from_its_stratum.is_empty() {
            continue;
        }
        for (receiver, output) in render_unit(scope, machine, unit, inputs, ports, &mut rendered) {
            match receiver.map(|to| (to, variables.remove(&(unit, to)))) {
                None => results.push(output),
                Some((_, Some(variable))) => variable.set(output),
                Some((to, None)) if plan.units[to.0].stratum == plan.units[unit.0].stratum => {
                    sources[to.0].from_its_stratum.push(output);
                }
                Some((to, None)) => sources[to.0].from_below.push(output),
            }
        }
    }
    // A unit that nothing feeds was left out, and sends nothing round.
    variables.into_values().for_each(|variable| variable.set(concatenate(scope, [])));
    render_sink(merged(scope, results), Rc::clone(&rendered.outflow));
    rendered
}

fn feedback_distance(within_a_step: bool) -> Stamp {
    Stamp { edit: 0, step: u64::from(!within_a_step), turn: u64::from(within_a_step) }
}

fn merged<'scope>(scope: Scope<'scope, Stamp>, mut collections: Vec<Updates<'scope>>) -> Updates<'scope> {
    if collections.len() == 1 { collections.remove(0) } else { concatenate(scope, collections) }
}

fn render_unit<'scope>(
    scope: Scope<'scope, Stamp>,
    machine: &Rc<Machine>,
    unit: UnitId,
    sources: Sources<'scope>,
    ports: Ports,
    rendered: &mut Rendered,
) -> Vec<(Option<UnitId>, Updates<'scope>)> {
    let (machine, outflow) = (Rc::clone(machine), Rc::clone(&rendered.outflow));
    let eager = machine.shared.plan.units[unit.0].eager;
    let circuit = Rc::new(RefCell::new(Circuit::new(Rc::clone(&machine), unit)));
    rendered.circuits.push(Rc::clone(&circuit));

    let mut builder = OperatorBuilder::new(format!("T_P {}", unit.0), scope);
    let activator = scope.activator_for(builder.operator_info().address);
    let mut inputs = Vec::new();
    let mut awaited = Vec::new();
    for (collections, waits) in
        [(sources.from_below, !machine.shared.plan.never_waits(unit)), (sources.from_its_stratum, !eager)]
    {
        if !collections.is_empty() {
            awaited.extend(waits.then_some(inputs.len()));
            inputs.push(builder.new_input(merged(scope, collections).inner, by_address()));
            builder.set_notify_for(inputs.len() - 1, FrontierInterest::IfCapability);
        }
    }
    let (mut outputs, streams): (Vec<_>, Vec<_>) = ports.keys().map(|_| builder.new_output::<Packets>()).unzip();
    let collections = ports.keys().copied().zip(streams.into_iter().map(AsCollection::as_collection)).collect();

    builder.build(move |_| {
        // One for each output, held exactly while the unit has work to come.
        let mut capabilities: Vec<Capability<Stamp>> = Vec::new();
        move |frontiers| {
            let (plan, mut circuit) = (&machine.shared.plan, circuit.borrow_mut());
            for input in &mut inputs {
                input.for_each(|capability, packets| {
                    if capabilities.first().is_none_or(|held| capability.least() < Some(held.time())) {
                        capabilities = (0..outputs.len()).filter_map(|port| capability.retain_least(port)).collect();
                    }
                    for packet in packets.0.drain(..) {
                        if let Destination::Import(import) = plan.channels[packet.channel].to {
                            circuit.receive(import, packet.kind, packet.open(&machine.context.store));
                        }
                    }
                });
            }
            let Some(&held) = capabilities.first().map(Capability::time) else { return };
            let open = awaited.iter().map(|&input| Stamp::open_step(&frontiers[input].frontier(), held.edit));
            let until = open.min().unwrap_or(Instant::MAX);
            circuit.run(until);

            for (((receiver, channels), output), capability) in ports.iter().zip(&mut outputs).zip(&capabilities) {
                let loops = receiver.is_some_and(|to| plan.is_feedback(unit, to));
                let added_on_the_way = if loops { feedback_distance(eager).step } else { 0 };
                let mut packets = Packets::default();
                for &channel in channels {
                    let delay = plan.channels[channel].delay - added_on_the_way;
                    machine.outboxes[channel].borrow_mut().pack(channel, delay, &machine.shared, &mut packets);
                }
                if !packets.0.is_empty() {
                    outflow
                        .in_feedback
                        .set(outflow.in_feedback.get().max(loops.then_some(held.step + added_on_the_way)));
                    output.activate().give(capability, &mut packets);
                }
            }
            match circuit.next_step() {
                None => capabilities.clear(),
                Some(step) => {
                    let stamp = held.max(Stamp::at(held.edit, step));
                    capabilities.iter_mut().for_each(|capability| capability.downgrade(&stamp));
                    if step < until {
                        activator.activate();
                    }
                }
            }
        }
    });
    collections
}

fn render_sink(results: Updates<'_>, outflow: Rc<Outflow>) {
    let mut builder = OperatorBuilder::new("Results".to_owned(), results.scope());
    let mut input = builder.new_input(results.inner, by_address());
    builder.build(move |_| {
        move |frontiers| {
            input.for_each(|_, packets| outflow.packets.borrow_mut().append(&mut packets.0));
            let done = Stamp { edit: u64::MAX, ..Stamp::default() };
            outflow.frontier.set(frontiers[0].frontier().first().copied().unwrap_or(done));
        }
    });
}
