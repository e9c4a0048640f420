using System.Text.Json.Serialization;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

internal enum WarmUpPhase
{
    Modes,
    Pilots,
    Drawing,
    Tempering,
    Refining,
    Finished,
}

/// <summary>
/// All that the chains' shared warm-up has found. It is replaced whole, so it can be saved whenever a stage is cut short.
/// </summary>
internal sealed record WarmUpState
{
    public WarmUpPhase Phase { get; init; }

    /// <summary>The stages done, in all phases. Each takes its random numbers by this count.</summary>
    public int Stages { get; init; }

    public int StagesOfPhase { get; init; }

    public int StagesAtExponent { get; init; }

    /// <summary>Those with any mass to speak of, the heaviest first.</summary>
    public required LaplaceApproximation[] Modes { get; init; }

    /// <summary>Where the present pass of tempering began.</summary>
    public Origin Origin { get; init; }

    public double Exponent { get; init; }

    /// <summary>A sample of the target at that exponent.</summary>
    public WeightedParticles? Population { get; init; }

    /// <summary>A larger and rougher one, to fit maps to.</summary>
    public WeightedParticles? Training { get; init; }

    /// <summary>A rough estimate of the log of that target's mass.</summary>
    public double LogMass { get; init; }

    /// <summary>What the pass from the prior ended with, while a second runs.</summary>
    public FinishedPass? FirstPass { get; init; }

    /// <summary>For all parameters, or for the shared ones of a panel.</summary>
    public MapProposal? Proposal { get; init; }

    public MapProposal[]? RecordProposals { get; init; }

    /// <summary>Null unless the chains use the no-U-turn sampler.</summary>
    public HamiltonianTuning? Hamiltonian { get; init; }

    public required FilterSize Filter { get; init; }

    public ParticleScaling? Scaling { get; init; }

    /// <summary>The work of one evaluation.</summary>
    public double Cost { get; init; }

    public double Work { get; init; }

    public double WorkBeforePhase { get; init; }

    /// <summary>The share of its position that a particle forgot, on average, in one of the latest moves.</summary>
    public double Decorrelation { get; init; }

    /// <summary>The sum of those shares since the exponent last rose.</summary>
    public double Forgotten { get; init; }

    /// <summary>Whether the latest moves carried the population along, so that it is not yet at its target.</summary>
    public bool IsDrifting { get; init; }

    public bool WasTempered { get; init; }

    /// <summary>Whether the budget ran out before the exponent came to 1 by its own steps.</summary>
    public bool WasCutShort { get; init; }

    /// <summary>Whether some trajectory has diverged, so that later ones take shorter steps.</summary>
    public bool HasDiverged { get; init; }

    /// <summary>How often chains have failed, and their draws have been made the population.</summary>
    public int Restarts { get; init; }

    /// <summary>At the end: where each chain begins.</summary>
    public double[][]? Seeds { get; init; }

    /// <summary>At the end: the last population, from which another release can fit its own proposals.</summary>
    [JsonIgnore]
    public PopulationDocument? FinalSample { get; init; }

    /// <summary>Whether the likelihood was exact at every point of the last population, and whether at any.</summary>
    public bool IsExact { get; init; }

    /// <inheritdoc cref="IsExact"/>
    public bool IsEverExact { get; init; }

    [JsonIgnore]
    public double WorkOfPhase => Work - WorkBeforePhase;

    /// <summary>The work of one move of a chain.</summary>
    [JsonIgnore]
    public double CostOfMove =>
        Cost * (RecordProposals is null ? 1 : 2)
        + (Hamiltonian is { } tuning ? tuning.CostOfTrajectory / tuning.Period : 0);

    public WarmUpState Entering(WarmUpPhase phase) =>
        this with
        {
            Phase = phase,
            StagesOfPhase = 0,
            WorkBeforePhase = Work,
        };

    public WarmUpState After(double evaluations) => this with { Work = Work + evaluations * Cost };
}

internal sealed record FinishedPass(WeightedParticles Population, double LogMass);
