using System.Globalization;
using Probabilistic.Modelling;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic;

/// <summary>
/// A model's number: a constant, a parameter, a draw, or anything computed from those. Counts are whole ones.
/// </summary>
public readonly struct Real : IEquatable<Real>, IFormattable
{
    // No source: a plain number. A slot: a draw, and the number is 1 for an angle. A tape: the number is the index of a node on it.
    private readonly double number;
    private readonly object? source;

    private Real(double number) => this.number = number;

    internal Real(Slot slot, bool isAngle = false)
    {
        source = slot;
        number = isAngle ? 1 : 0;
    }

    internal Real(TaintTape tape, double value)
    {
        source = tape;
        number = value;
    }

    private Real(double number, Tape tape)
    {
        source = tape;
        this.number = number;
    }

    internal Real(Tape tape, int node)
    {
        source = tape;
        number = node;
    }

    /// <summary>
    /// The plain number. Reading it from a draw moves the model to the slower coroutine executor, and no derivative
    /// passes through it.
    /// </summary>
    public double Value
    {
        [MethodImpl(AggressiveInlining)]
        get => source is null ? number : ValueOfSource();
    }

    internal Real Resolved
    {
        [MethodImpl(AggressiveInlining)]
        get => source is Slot slot ? slot.Content : this;
    }

    internal Slot? Slot => source as Slot;

    internal Tape? Tape
    {
        [MethodImpl(AggressiveInlining)]
        get => source is Slot ? null : Unsafe.As<Tape>(source);
    }

    /// <summary>Whether it is a draw of an angle, or a copy of one. Nothing that is computed from it is.</summary>
    internal bool IsAngle => source is Slot && number == 1;

    internal int Node => (int)number;

    internal bool IsPlain => source is null;

    /// <summary>The number, once <see cref="IsPlain"/> is known.</summary>
    internal double Plain => number;

    /// <summary>Makes a constant.</summary>
    [MethodImpl(AggressiveInlining)]
    public static implicit operator Real(double value) => new(value);

    /// <summary>The sum.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator +(Real left, Real right) =>
        ArePlain(left, right) ? Checked(left.number + right.number, left, right) : Apply(Operation.Add, left, right);

    /// <summary>The difference.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator -(Real left, Real right) =>
        ArePlain(left, right)
            ? Checked(left.number - right.number, left, right)
            : Apply(Operation.Subtract, left, right);

    /// <summary>The product.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator *(Real left, Real right) =>
        ArePlain(left, right)
            ? Checked(left.number * right.number, left, right)
            : Apply(Operation.Multiply, left, right);

    /// <summary>The quotient.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator /(Real left, Real right) =>
        ArePlain(left, right) ? Checked(left.number / right.number, left, right) : Apply(Operation.Divide, left, right);

    /// <summary>The remainder, with the sign of <paramref name="left"/>, as for <see cref="double"/>.</summary>
    public static Real operator %(Real left, Real right) => Apply(Operation.Remainder, left, right);

    /// <summary>The negative.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator -(Real value) => value.IsPlain ? -value.number : Apply(Operation.Negate, value);

    /// <summary>The number itself.</summary>
    public static Real operator +(Real value) => value;

    /// <summary>One more.</summary>
    public static Real operator ++(Real value) => value + 1;

    /// <summary>One less.</summary>
    public static Real operator --(Real value) => value - 1;

    /// <summary>Whether the left is smaller.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Truth operator <(Real left, Real right) =>
        new(
            ArePlain(left, right)
                ? Checked(Operations.Truth(left.number < right.number, left.number, right.number), left, right)
                : Apply(Operation.Less, left, right)
        );

    /// <summary>Whether the left is no larger.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Truth operator <=(Real left, Real right) =>
        new(
            ArePlain(left, right)
                ? Checked(Operations.Truth(left.number <= right.number, left.number, right.number), left, right)
                : Apply(Operation.LessOrEqual, left, right)
        );

    /// <summary>Whether the left is larger.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Truth operator >(Real left, Real right) => right < left;

    /// <summary>Whether the left is no smaller.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Truth operator >=(Real left, Real right) => right <= left;

    /// <summary>Whether the two are equal.</summary>
    public static Truth operator ==(Real left, Real right) => new(Apply(Operation.Equal, left, right));

    /// <summary>Whether the two differ.</summary>
    public static Truth operator !=(Real left, Real right) => !(left == right);

    /// <summary>Compares the two numbers, as reading <see cref="Value"/> from both would.</summary>
    public bool Equals(Real other) => Value.Equals(other.Value);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Real other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => Value.GetHashCode();

    /// <inheritdoc/>
    public override string ToString() => ToString(null, CultureInfo.InvariantCulture);

    /// <summary>Formats <see cref="Value"/>.</summary>
    public string ToString(string? format, IFormatProvider? formatProvider) => Value.ToString(format, formatProvider);

    /// <summary>A symbol of a tape that keeps no nodes, and reads what it needs from <see cref="Plain"/>.</summary>
    internal static Real Carrying(Tape tape, double content) => new(content, tape);

    /// <summary>Whether this is known, without running anything, to be exactly <paramref name="constant"/>.</summary>
    internal bool Is(double constant) => Resolved is { IsPlain: true } plain && plain.number == constant;

    [MethodImpl(AggressiveOptimization)]
    internal static Real Apply(Operation operation, Real first, Real second = default, Real third = default)
    {
        if (operation == Operation.Argument)
            return ArgumentList.Append(first, second);
        first = first.Resolved;
        second = second.Resolved;
        third = third.Resolved;
        return ArePlain(first, second) && third.IsPlain
            ? Checked(operation.Apply(first.number, second.number, third.number), first, second, third)
            : Record(operation, first, second, third);
    }

    internal static Real Apply(Func<double, double> function, Real argument) =>
        argument.Resolved is { Tape: { } tape } symbol
            ? tape.Record(function, symbol)
            : Checked(function(argument.Value), argument.Resolved);

    /// <summary>The result of work on plain numbers. A NaN that is born there must not pass for a missing reading.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static Real Checked(double result, Real first, Real second = default, Real third = default) =>
        double.IsNaN(result) ? MarkedNaN.From(result, first.number, second.number, third.number) : result;

    /// <summary>Another value in this one's place, which is an angle if this is.</summary>
    internal Real Replaced(Real value)
    {
        if (!IsAngle)
            return value;
        var slot = new Slot(Slot!.Site);
        slot.Fill(value);
        return new Real(slot, isAngle: true);
    }

    [MethodImpl(AggressiveInlining)]
    private static bool ArePlain(Real left, Real right) => left.source is null && right.source is null;

    [MethodImpl(AggressiveInlining)]
    private static Real Record(Operation operation, Real first, Real second, Real third)
    {
        if (operation == Operation.Select && first.IsPlain)
            return first.number == 1 ? second
                : first.number == 0 ? third
                : first;
        return Higher(Higher(first.Tape, second.Tape), third.Tape)!.Record(operation, first, second, third);
    }

    [MethodImpl(AggressiveInlining)]
    private static Tape? Higher(Tape? left, Tape? right) => left is null || right?.Rank > left.Rank ? right : left;

    private double ValueOfSource() =>
        source switch
        {
            Slot slot => slot.Content.Value,
            TaintTape => number,
            _ => ((Tape)source!).Read(Node),
        };
}
