using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>What a population wants of a <see cref="ProposalProgram"/>, beyond weights and the next state.</summary>
internal enum ProgramOutput
{
    Nothing,

    /// <summary>The reported values.</summary>
    Reports,

    /// <summary>
    /// The reported values as a filter summarises them: one that is drawn again before anything is observed is a
    /// prediction.
    /// </summary>
    Filtered,

    /// <summary>In their place, the gap and the sd of each <see cref="EffectKind.Prediction"/>.</summary>
    PredictedReadings,
}

/// <summary>
/// The kernel that moves particles through one shape. Its columns are the state, the twist so far, and a flag for the
/// reference's slot. Its outputs are the weight, the twist, the next state, the reported values, and the weights of
/// predictions.
/// </summary>
internal sealed class ProposalProgram
{
    public const int Weight = 0;
    public const int Twist = 1;
    public const int FirstState = 2;

    public ProposalProgram(
        RecordedModel recording,
        Shape shape,
        StepProposal proposal,
        bool pinned,
        ProgramOutput output
    )
    {
        Shape = shape;
        var builder = new StretchBuilder(recording, shape);
        var twistBefore = builder.Column();
        var isReference = new Truth(builder.Column());
        var played = proposal.Play(builder, pinned ? Pin(builder, isReference) : ReferencePin.None);
        var values = played.Values;
        var correction = played.LogTwist is null ? played.Correction : played.Correction - twistBefore;
        var weight = Sparse.Sum([values.LogLikelihood, correction, played.LogTwist ?? 0, values.Alarm]);

        var reports = output switch
        {
            ProgramOutput.Nothing => [],
            ProgramOutput.PredictedReadings => new Real[2 * shape.Pattern.Predictions.Length],
            _ => values.Reports,
        };
        PredictionOf = new int?[reports.Length];
        var predictionWeights = output switch
        {
            ProgramOutput.Filtered when shape.Pattern.Redraws => Predict(builder, reports),
            ProgramOutput.PredictedReadings => PredictReadings(builder, reports),
            _ => [],
        };
        PredictionCount = predictionWeights.Count;
        Kernel = builder.Compile([weight, played.LogTwist ?? 0, .. values.NextState, .. reports, .. predictionWeights]);
        Diagnosis = new Diagnosis(builder, values, weighsDraws: false);
    }

    public Shape Shape { get; }

    public StretchKernel Kernel { get; }

    public Diagnosis Diagnosis { get; }

    public int FirstReport => FirstState + Shape.Outputs.Length;

    public int FirstPredictionWeight => FirstReport + PredictionOf.Length;

    public int PredictionCount { get; }

    /// <summary>For each reported value that is a prediction, which of the predictions' weights it takes.</summary>
    public int?[] PredictionOf { get; }

    private static ReferencePin Pin(StretchBuilder builder, Truth isReference)
    {
        var reference = new Dictionary<Effect, Real>(ReferenceEqualityComparer.Instance);
        foreach (var effect in builder.Shape.Pattern.Reported)
            reference[effect] = builder.Extra();
        return new ReferencePin(isReference, draw => reference[draw]);
    }

    /// <summary>
    /// Puts the model's own draws in the place of the predictions. Guided ones have seen the observations, and the
    /// weights that would undo that have no bound. For the same reason a prediction is weighed only by the handlers'
    /// proposals that come before its name is drawn again.
    /// </summary>
    private List<Real> Predict(StretchBuilder builder, Real[] reports)
    {
        var reported = Shape.Pattern.Reported;
        var own = builder.Play((_, drawn, _) => drawn);
        OrderedDictionary<int, Real> weights = [];
        for (var index = 0; index < reported.Length; index++)
        {
            if (Shape.Pattern.NextDrawOf(index) is not { } redraw)
                continue;
            Effect[] proposed = [.. reported[..redraw].Where(effect => effect.HasProposal)];
            weights.TryAdd(
                proposed.Length,
                Sparse.Sum([own.Alarm, .. proposed.Select(effect => own[effect.Correction])])
            );
            PredictionOf[index] = weights.IndexOf(proposed.Length);
            reports[index] = own[reported[index].Value];
        }

        return [.. weights.Values];
    }

    /// <summary>A reading is predicted by the model's own draws, weighed by all that comes before it.</summary>
    private List<Real> PredictReadings(StretchBuilder builder, Real[] reports)
    {
        var own = builder.Play((_, drawn, _) => drawn);
        List<Real> weights = [];
        Real earlier = 0;
        var next = 0;
        foreach (var effect in Shape.Pattern.Effects)
        {
            if (effect.IsWeighted || effect.HasProposal)
                earlier = Sparse.Add(earlier, own[effect.IsWeighted ? effect.LogDensity : effect.Correction]);
            if (effect.Kind != EffectKind.Prediction)
                continue;
            reports[next] = own[effect.Operands[0]];
            reports[next + 1] = own[effect.Operands[1]];
            if (!earlier.Is(0))
            {
                PredictionOf[next] = weights.Count;
                weights.Add(earlier);
            }

            next += 2;
        }

        return weights;
    }
}
