using System.Text.Json.Serialization;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

internal enum TemperingPhase
{
    Drawing,
    Tempering,
    Refining,
    Finished,
}

/// <summary>
/// All that a tempered run has found. It is replaced whole, so it can be saved whenever a stage is cut short.
/// </summary>
internal sealed record TemperingState
{
    public TemperingPhase Phase { get; init; }

    /// <summary>The stages done, in all phases. Each takes its random numbers by this count.</summary>
    public int Stages { get; init; }

    /// <summary>The stages done in the present phase.</summary>
    public int StagesOfPhase { get; init; }

    public double Exponent { get; init; }

    /// <summary>A sample of the target at that exponent. At the end, only the chains' seeds.</summary>
    public WeightedParticles? Population { get; init; }

    /// <summary>At the posterior: the populations of all rounds so far, to fit proposals to.</summary>
    public WeightedParticles? Gathered { get; init; }

    /// <summary>At the end: the last whole population, from which another release can learn its own proposals.</summary>
    [JsonIgnore]
    public PopulationDocument? FinalSample { get; init; }

    /// <summary>A rough estimate of the log of that target's mass.</summary>
    public double LogMass { get; init; }

    /// <summary>Whether this is the second pass, which begins near the model's own start.</summary>
    public bool IsNearStart { get; init; }

    /// <summary>What the first pass ended with, while the second runs.</summary>
    public FinishedPass? FirstPass { get; init; }

    /// <summary>For all parameters, or for the shared ones of a panel.</summary>
    public MapProposal? Proposal { get; init; }

    public MapProposal[]? RecordProposals { get; init; }

    public required FilterSize Filter { get; init; }

    public ParticleScaling? Scaling { get; init; }

    /// <summary>The cost of a measurement when the filter's proposals were last compared.</summary>
    public double CostWhenCompared { get; init; }

    /// <summary>The work of one measurement, in the units of <see cref="PassCost"/>.</summary>
    public double Cost { get; init; }

    public double Work { get; init; }

    public double WorkBeforePhase { get; init; }

    [JsonIgnore]
    public double WorkOfPhase => Work - WorkBeforePhase;

    /// <summary>The share of its position that a point forgot, on average, in one of the latest moves.</summary>
    public double Renewal { get; init; }

    /// <summary>The sum of those shares since the exponent last rose.</summary>
    public double Renewed { get; init; }

    /// <summary>Whether the latest moves carried the population along, so that it is not yet at its target.</summary>
    public bool IsDrifting { get; init; }

    /// <summary>How often chains have failed to mix, and their draws have been made the population.</summary>
    public int Restarts { get; init; }

    /// <summary>The stages that have been made at this exponent.</summary>
    public int StagesAtExponent { get; init; }

    /// <summary>Whether the budget ran out before the exponent came to 1 by its own steps.</summary>
    public bool WasCutShort { get; init; }

    /// <summary>Null unless the target leaves out a mode that belongs to an equation's step.</summary>
    public double? ArtefactFall { get; init; }

    public bool HasTriedHamiltonian { get; init; }

    /// <summary>Null unless the no-U-turn sampler won its trial.</summary>
    public HamiltonianTuning? Hamiltonian { get; init; }

    /// <summary>Whether the likelihood was exact at every point of the last population, and whether at any.</summary>
    public bool IsExact { get; init; }

    /// <inheritdoc cref="IsExact"/>
    public bool IsEverExact { get; init; }

    /// <summary>The work of one move of a chain.</summary>
    [JsonIgnore]
    public double CostOfMove =>
        Cost * (RecordProposals is null ? 1 : 2)
        + (Hamiltonian is { } tuning ? tuning.CostOfTrajectory / tuning.Period : 0);

    public TemperingState Entering(TemperingPhase phase) =>
        this with
        {
            Phase = phase,
            StagesOfPhase = 0,
            WorkBeforePhase = Work,
        };
}

internal sealed record FinishedPass(WeightedParticles Population, double LogMass);
