using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// One effect of a model. Models make them with the methods of <see cref="Dsl"/>; handlers match on the nested types
/// and yield the same checkpoint or another in its place.
/// </summary>
public abstract class Checkpoint
{
    private protected Checkpoint(Site site) => Site = site;

    /// <summary>The site's name, such as "level", "humans.onsets", or "x[0]" for an entry of a vector.</summary>
    public string Name => Site.Name;

    /// <summary>The source file that made the checkpoint.</summary>
    public string File => Site.File;

    /// <summary>Its line in that file.</summary>
    public int Line => Site.Line;

    internal Site Site { get; }

    /// <inheritdoc/>
    public override string ToString() => $"{GetType().Name} {Site}";

    /// <summary>The same effect at another site, for the prefix of a named sub-model.</summary>
    internal abstract Checkpoint At(Site site);

    /// <summary>A draw of one number.</summary>
    public sealed class Sample : Checkpoint
    {
        internal Sample(Site site, Distribution distribution, Slot slot, Distribution? proposal = null)
            : base(site)
        {
            Distribution = distribution;
            Slot = slot;
            Proposal = proposal;
        }

        /// <summary>The model's distribution for the draw.</summary>
        public Distribution Distribution { get; }

        /// <summary>The drawn value, once this checkpoint or one made from it has been yielded.</summary>
        public Real Value => new(Slot, Distribution.IsAngle);

        internal Slot Slot { get; }

        internal Distribution? Proposal { get; }

        /// <summary>Gives the draw this value, and weights the particle by its density there.</summary>
        public Checkpoint ObservedAs(Real value)
        {
            if (value.Resolved is { IsPlain: true } plain && MarkedNaN.IsMissing(plain.Plain))
                return this;
            Slot.Fill(value);
            return new Observe(Site, Distribution, value);
        }

        /// <summary>Gives the draw this value, with no weight. It is still reported among the states.</summary>
        public Checkpoint SetTo(Real value) =>
            new Sample(Site, new PointMass(value) { IsOnCircle = Distribution.IsAngle }, Slot);

        /// <summary>
        /// Draws from <paramref name="proposal"/> and corrects the weight, so that the model's meaning is unchanged.
        /// The proposal must be able to reach every value that the model and the data allow.
        /// </summary>
        public Checkpoint ProposedFrom(Distribution proposal)
        {
            ArgumentNullException.ThrowIfNull(proposal);
            if (Distribution.IsAssignment)
                return this;
            if (proposal.IsDiscrete != Distribution.IsDiscrete || proposal.IsAssignment)
            {
                var kind = Distribution.IsDiscrete ? "discrete" : "continuous";
                throw new ModelException($"The proposal for {Site} must be {kind}, as the draw is.");
            }

            return new Sample(Site, Distribution, Slot, proposal);
        }

        internal Sample WithoutProposal() => Proposal is null ? this : new Sample(Site, Distribution, Slot);

        internal override Checkpoint At(Site site) => new Sample(site, Distribution, Slot, Proposal);
    }

    /// <summary>An observation of one number.</summary>
    public sealed class Observe : Checkpoint
    {
        // The later entries of a vector depend on this one, so a simulated value has to find its way back to them.
        private readonly Slot? simulated;

        internal Observe(Site site, Distribution distribution, Real value, Slot? simulated = null)
            : base(site)
        {
            Distribution = distribution;
            Value = value.Resolved;
            this.simulated = simulated;
        }

        /// <summary>The distribution of the measurement.</summary>
        public Distribution Distribution { get; }

        /// <summary>What was measured.</summary>
        public Real Value { get; }

        /// <summary>Whether there was no measurement, so that the weight stays as it is.</summary>
        public bool IsMissing => Value.IsPlain && MarkedNaN.IsMissing(Value.Plain);

        /// <summary>Draws a measurement in place of the given one.</summary>
        public Checkpoint Simulated() => new Sample(Site, Distribution, simulated ?? new Slot(Site));

        internal override Checkpoint At(Site site) => new Observe(site, Distribution, Value, simulated);
    }

    /// <summary>The declaration of one unknown constant.</summary>
    public sealed class Parameter : Checkpoint
    {
        internal Parameter(Site site, Distribution prior, double? start, Slot slot)
            : base(site)
        {
            Prior = prior;
            Start = start;
            Slot = slot;
        }

        /// <summary>Its prior, whose support also bounds it.</summary>
        public Distribution Prior { get; }

        /// <summary>Where fits and chains begin, if the model says.</summary>
        public double? Start { get; }

        /// <summary>Its value, once this checkpoint or one made from it has been yielded.</summary>
        public Real Value => new(Slot);

        internal Slot Slot { get; }

        /// <summary>Holds the parameter at this value, and drops its prior.</summary>
        public Checkpoint SetTo(Real value) => new Parameter(Site, new PointMass(value), null, Slot);

        internal override Checkpoint At(Site site) => new Parameter(site, Prior, Start, Slot);
    }

    /// <summary>A term added to the particle's log-weight.</summary>
    public sealed class Factor : Checkpoint
    {
        internal Factor(Site site, Real logWeight)
            : base(site) => LogWeight = logWeight.Resolved;

        /// <summary>The term.</summary>
        public Real LogWeight { get; }

        internal override Checkpoint At(Site site) => new Factor(site, LogWeight);
    }

    /// <summary>A derived quantity to report.</summary>
    public sealed class Track : Checkpoint
    {
        internal Track(Site site, Real value)
            : base(site) => Value = value.Replaced(value.Resolved);

        /// <summary>The quantity.</summary>
        public Real Value { get; }

        internal override Checkpoint At(Site site) => new Track(site, Value);
    }

    /// <summary>
    /// A sub-model, or a vector checkpoint, which is the sub-model of its entries.
    /// <see cref="Handlers.Flatten"/> replaces it with what it holds.
    /// </summary>
    public sealed class Call : Checkpoint
    {
        internal Call(Site site, IEnumerable<Checkpoint> model, string? prefix)
            : base(site)
        {
            Model = model;
            Prefix = prefix;
        }

        internal IEnumerable<Checkpoint> Model { get; }

        internal string? Prefix { get; }

        /// <summary>Where the sub-model is a run of independent records: the one with an index, or none.</summary>
        internal Func<int, IEnumerable<Checkpoint>>? RecordAt { get; init; }

        internal override Checkpoint At(Site site) => new Call(site, Model, Prefix) { RecordAt = RecordAt };
    }

    /// <summary>
    /// A handler's complaint about this run, such as a name that it never met. It is an error if every run has one.
    /// </summary>
    internal sealed class Doubt(Site site, string complaint) : Checkpoint(site)
    {
        public string Complaint { get; } = complaint;

        internal override Checkpoint At(Site site) => this;
    }

    /// <summary>
    /// Stands for a long run of sub-models that had no effect. It has none either, but counts as all of them towards
    /// the limit.
    /// </summary>
    internal sealed class Idle(Site site) : Checkpoint(site), IImmutable
    {
        public const int Calls = 1 << 14;

        internal override Checkpoint At(Site site) => this;
    }

    /// <summary>Opens (+1) or closes (−1) a stretch in which the particle is not resampled.</summary>
    internal sealed class Hold(Site site, int change) : Checkpoint(site)
    {
        public int Change { get; } = change;

        internal override Checkpoint At(Site site) => this;
    }

    /// <summary>
    /// The edge of an independent record, named after the record that ends there. It ends the step, and the particles
    /// are resampled whatever their weights, so that the next record starts as a filter of its own would.
    /// </summary>
    internal sealed class Boundary(Site site) : Checkpoint(site), IImmutable
    {
        /// <summary>
        /// Whether a name belongs to the record that ends here, so that nothing later says more about it.
        /// </summary>
        public bool Closes(string name) =>
            name.Length > Name.Length && name[Name.Length] == '.' && name.StartsWith(Name, StringComparison.Ordinal);

        internal override Checkpoint At(Site site) => new Boundary(site);
    }
}
