using Probabilistic.Engine;

namespace Probabilistic.Workflows;

/// <summary>
/// What a <see cref="LiveRecording"/> knows between two readings, with places in place of values on tapes.
/// </summary>
internal sealed record SavedRecording(SavedRecorder Recorder, SavedMarginaliser? Marginaliser);

/// <summary>A model as a segment for each reading, with some draws integrated out if that is wanted.</summary>
internal sealed class LiveRecording(CoroutineExecutor source, RecordingSetting setting)
{
    private readonly SegmentRecorder recorder = new(source, setting);
    private readonly SegmentMarginaliser? marginaliser = setting.Marginal is var (opening, plan)
        ? new(opening, plan, setting.Rewritten)
        : null;
    private bool hadBegun;

    /// <summary>Whether it has given a segment.</summary>
    public bool HasBegun { get; private set; }

    public bool HasEnded => recorder.HasEnded;

    /// <inheritdoc cref="SegmentRecorder.Obstacle"/>
    public string? Obstacle => recorder.Obstacle;

    /// <inheritdoc cref="SegmentMarginaliser.GivenUp"/>
    public string? MarginalisingGivenUp => marginaliser?.GivenUp;

    public int NameCount => recorder.Position.Latest.Count;

    /// <summary>The position within the present step of the next random number.</summary>
    public long NextNoise => (marginaliser?.Writer ?? recorder.Writer).EarlierNoise;

    /// <summary>Null if there is an <see cref="Obstacle"/>.</summary>
    /// <param name="asMissing">Whether to take each observation as a missing one.</param>
    public SegmentUse? Next(bool asMissing = false)
    {
        if (recorder.Next(asMissing) is not { } use)
            return null;
        HasBegun = true;
        return marginaliser?.Rewrite(use) ?? use;
    }

    /// <summary>Notes the position that <see cref="Undo"/> goes back to. That serves once, for one reading.</summary>
    public void Mark()
    {
        hadBegun = HasBegun;
        recorder.Mark();
        marginaliser?.Mark();
    }

    public void Undo()
    {
        HasBegun = hadBegun;
        recorder.Undo();
        marginaliser?.Undo();
    }

    public LatestValue Latest(int name)
    {
        var (report, value) = recorder.Position.Latest[name];
        return new LatestValue(report, Locate(value), recorder.IsNew[name]);
    }

    /// <summary>The model as each of some particles would hold it.</summary>
    /// <param name="slots">The particles.</param>
    /// <param name="valueAt">Gives a particle's value at a location.</param>
    public IEnumerable<Particle> Particles(IEnumerable<int> slots, Func<Location, int, double> valueAt)
    {
        var copier = NewCopier();
        var substitution = new Substitution(copier.IsData);
        var position = recorder.Position;
        foreach (var slot in slots)
        {
            var sides = substitution.Apply(position.Sides, value => valueAt(Locate(value), slot));
            var taken = sides.FirstOrDefault(side => side.Condition.Indicator.Is(1), sides[^1]);
            yield return new Particle { Cursor = taken.Cursor, Clock = position.Clock }.Copy(copier);
        }
    }

    /// <summary>A copy, which may be restored any number of times.</summary>
    public SavedRecording Save() =>
        Copy(new SavedRecording(recorder.Save(), marginaliser?.Save()), value =>
            Placeholders.At(SegmentWriter.PlaceOf(value))
        );

    public void Restore(SavedRecording saved)
    {
        T On<T>(SegmentWriter writer, SavedWriter savedWriter, T position)
            where T : class
        {
            var valueAt = writer.Restore(savedWriter);
            return Copy(position, place => valueAt(place.Node));
        }

        HasBegun = true;
        recorder.Restore(saved.Recorder, On(recorder.Writer, saved.Recorder.Writer, saved.Recorder.Position));
        if (saved.Marginaliser is { } own)
            marginaliser!.Restore(own, On(marginaliser.Writer, own.Writer, own.Position));
    }

    private Location Locate(Real value)
    {
        var own = recorder.Writer.Locate(value);
        return marginaliser?.Locate(own) ?? own;
    }

    private T Copy<T>(T original, Func<Real, Real> replacement)
        where T : class
    {
        var copier = NewCopier();
        return (T)copier.Copy(new Substitution(copier.IsData).Apply(original, replacement))!;
    }

    private Copier NewCopier() => new(source.Engine.Model.Data.Items, source.Engine.Model.Data.Arrived);
}
