namespace Probabilistic.Modelling;

/// <summary>A model with all of its independent records left out but one.</summary>
internal static class OneRecord
{
    /// <summary>
    /// With a negative index, all are left out. Records within a handler other than Fix are out of reach.
    /// </summary>
    public static IEnumerable<Checkpoint> Of(IEnumerable<Checkpoint> model, int index) =>
        model switch
        {
            FixedModel held => new FixedModel(Of(held.Inner, index), held.Values) { AllowsAbsentNames = true },
            RuledModel ruled => new RuledModel(Of(ruled.Inner, index), ruled.Rule),
            _ => Within(model, index),
        };

    private static IEnumerable<Checkpoint> Within(IEnumerable<Checkpoint> model, int index)
    {
        foreach (var checkpoint in model)
        {
            if (checkpoint is not Checkpoint.Call call)
            {
                yield return checkpoint;
                continue;
            }

            YieldWatch.Yielded(call);
            yield return new Checkpoint.Call(
                call.Site,
                call.RecordAt?.Invoke(index) ?? Of(call.Model, index),
                call.Prefix
            );
        }
    }
}
